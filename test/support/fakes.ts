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
export function fakeVariant(costNs, { declaration = {}, slice = () => ({}), name = '', ages = false } = {}) {
  return {
    costNs,
    slice,
    name,
    ages,
    processes: 0,
    calls: 0,
    program: { hermetic: false },
    declaration,
    timeoutSeconds: 1,
  };
}

/** Stands in for child processes, and takes no time. `log` holds what was done, in order. */
export function fakePool({ cpus = [0, 1] } = {}) {
  const log = [];
  const samplerOf = (variant) => {
    const process = variant.processes++;
    let call = 0;
    log.push(`start ${variant.name}`);
    return {
      first: { isAsync: false, spanNs: variant.costNs(0, process) },
      async allocation() {
        variant.calls++;
        const from = call++;
        const spanNs = variant.costNs(from, process);
        return { bytesPerCall: 0, gcPercent: 0, ages: variant.ages, spanNs, ...variant.slice(from, spanNs) };
      },
      habits: async () => ({ firstCallNs: variant.costNs(0, process), hidesReset: false }),
      outcome: async () => ({}),
      prime: async () => {},
      floorNs: async () => 0.3,
      pin: async (cpu) => log.push(`pin ${cpu}`) > 0,
      async slice(calls) {
        const from = call;
        let ns = 0;
        // Long slices are of cheap calls, for which one cost will do.
        if (calls > 10_000) ns = calls * variant.costNs(call, process);
        else for (let at = from; at < from + calls; at++) ns += variant.costNs(at, process);
        call += calls;
        variant.calls += calls;
        log.push(`slice ${variant.name}`);
        return {
          calls,
          wallNs: ns,
          ownNs: ns,
          spanNs: ns,
          pageFaults: 0,
          concurrent: false,
          ...variant.slice(from, ns),
        };
      },
    };
  };
  return { log, cpus, withSamplers: (variants, _check, use) => use(variants.map(samplerOf)) };
}

export async function finish(steps) {
  for (;;) {
    const { done, value } = await steps.next();
    if (done) return value;
  }
}
