/** Seeded numbers in [0, 1), and normally distributed ones. */
export function seeded(seed) {
  let state = seed;
  const uniform = () => {
    state = (state + 0x9e3779b9) | 0;
    let mixed = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return ((mixed ^ (mixed >>> 15)) >>> 0) / 2 ** 32;
  };
  const normal = () => Math.sqrt(-2 * Math.log(1 - uniform())) * Math.cos(2 * Math.PI * uniform());
  return { uniform, normal };
}

/** A benchmark whose call number `call`, in its process number `process`, takes `costNs(call, process)`. */
export function fakeTarget(costNs, { declaration = {}, slice = () => ({}), name = '', ages = false } = {}) {
  return {
    costNs,
    slice,
    name,
    ages,
    processes: 0,
    calls: 0,
    program: { sealed: false },
    declaration,
    timeoutSeconds: 1,
  };
}

/** Stands in for child processes, and takes no time. `log` holds what was done, in order. */
export function fakeLab({ cpus = [0, 1] } = {}) {
  const log = [];
  const samplerOf = (target) => {
    const process = target.processes++;
    let call = 0;
    log.push(`start ${target.name}`);
    return {
      first: { isAsync: false, spanNs: target.costNs(0, process) },
      async allocation() {
        target.calls++;
        const spanNs = target.costNs(call, process);
        return { bytesPerCall: 0, gcPercent: 0, ages: target.ages, spanNs, ...target.slice(call, spanNs) };
      },
      habits: async () => ({ firstCallNs: target.costNs(0, process), hidesReset: false }),
      prime: async () => {},
      floorNs: async () => 0.3,
      pin: async (cpu) => log.push(`pin ${cpu}`) > 0,
      async slice(calls) {
        const from = call;
        let ns = 0;
        // Long slices are of cheap calls, for which one cost will do.
        if (calls > 10_000) ns = calls * target.costNs(call, process);
        else for (let at = from; at < from + calls; at++) ns += target.costNs(at, process);
        call += calls;
        target.calls += calls;
        log.push(`slice ${target.name}`);
        return {
          calls,
          wallNs: ns,
          ownNs: ns,
          spanNs: ns,
          pageFaults: 0,
          concurrent: false,
          ...target.slice(from, ns),
        };
      },
    };
  };
  return { log, cpus, withSamplers: (targets, _check, use) => use(targets.map(samplerOf)) };
}

export async function finish(steps) {
  for (;;) {
    const { done, value } = await steps.next();
    if (done) return value;
  }
}
