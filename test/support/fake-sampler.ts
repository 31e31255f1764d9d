// The command, and the fake samplers that warm-host.cjs can put into it. Only this file knows where they go in src/.
import { readFileSync } from 'node:fs';
import { UserError } from '../../src/core/errors.js';
import { ProcessPool } from '../../src/measure/pool.js';

export { main } from '../../src/cli/main.js';

/** What a call with no step of `work()` takes. */
const EMPTY_CALL_NS = 0.3;

/**
 * Sets each benchmark up in one real process, and makes a call there. From then on no process is started for it, and
 * every call takes as long as that one. `onCountedClock(start)` gives counted-clock.cjs to the processes of `start`.
 */
export function countSteps(onCountedClock) {
  const { withSamplers } = ProcessPool.prototype;
  const known = [];

  ProcessPool.prototype.withSamplers = async function (variants, options, use) {
    // A profile and the optimiser's log cannot be made up, and take seconds.
    if (options.watch && process.env.WITHOUT_PROFILES) throw new UserError('This test takes no profile.');
    if (options.watch || variants.some(({ logging }) => logging))
      return withSamplers.call(this, variants, options, use);

    const isVariant = (call, { program, declaration }) => call.program === program && call.key === declaration.key;
    const callsOf = (calls) => variants.map((variant) => calls.find((call) => isVariant(call, variant)));
    // Benchmarks that are measured together are also set up together, since they may get in each other's way.
    let calls = known.find((calls) => callsOf(calls).every(Boolean));
    if (!calls) {
      // A process that needs flags of its own is started without spare ones beside it.
      const unshared = variants.map((variant) => ({ ...variant, littleInlining: true }));
      calls = await onCountedClock(() =>
        withSamplers.call(this, unshared, { ...options, touchHeap: false }, (samplers) => callEach(samplers, variants)),
      );
      known.push(calls);
    }
    return use(callsOf(calls).map(repeating));
  };
}

/** Starts no process: a call takes as many nanoseconds as the body returns. A file may use only `bench(name, body)`. */
export function takeReturnedTimes() {
  const declare = ([name, body]) => {
    const code = { body: body.name || String(body), preparation: '' };
    return { key: name, name, groups: [], kind: 'time', mode: 'run', warnings: [], code };
  };
  const samplerOf = ({ program, declaration }) => {
    const ns = bodiesOf(program).get(declaration.key)();
    return repeating({ first: { spanNs: ns }, slice: { calls: 1, wallNs: ns, spanNs: ns } });
  };
  Object.assign(ProcessPool.prototype, {
    startAhead() {},
    list: async (program) => [...bodiesOf(program)].map(declare),
    withSamplers: (variants, _options, use) => use(variants.map(samplerOf)),
  });
}

/** What a bundle registers. */
function bodiesOf({ path }) {
  const bodies = new Map();
  const host = { file: () => ({}), api: () => (name, body) => bodies.set(name, body) };
  new Function('__ratchetBench1', readFileSync(path, 'utf8'))(host);
  return bodies;
}

async function callEach(samplers, variants) {
  const calls = [];
  for (const [index, sampler] of samplers.entries()) {
    const { program, declaration } = variants[index];
    const slice = await sampler.slice(1);
    calls.push({ program, key: declaration.key, first: sampler.first, slice, habits: await sampler.habits() });
  }
  return calls;
}

function repeating({ first, slice, habits }) {
  const callNs = Math.max(EMPTY_CALL_NS, slice.wallNs / slice.calls);
  const spanNs = Math.max(callNs, slice.spanNs / slice.calls);
  return {
    first,
    slice: async (calls) => ({
      calls,
      wallNs: calls * callNs,
      ownNs: calls * callNs,
      spanNs: calls * spanNs,
      pageFaults: 0,
      concurrent: false,
      marked: slice.marked,
    }),
    habits: async () => ({ ...habits, firstCallNs: first.spanNs, secondCallNs: callNs }),
    allocation: async (calls) => ({ bytesPerCall: 0, gcPercent: 0, spanNs: calls * spanNs }),
    floorNs: async () => EMPTY_CALL_NS,
    outcome: async () => ({}),
    prime: async () => {},
    pin: async () => true,
  };
}
