import { isThenable } from './api/thenable.js';
import { nowNs } from './clock.js';

const INPUTS_AHEAD = 3;
const ROUNDS = 9;
/** So many rounds may fail to show a difference, as a pause or a compilation can hide one. */
const MOST_DISSENT = 2;
const DIFFERENT_SHARE = 0.1;
const CLOCK_DOUBT_NS = 100;
/** A call that follows a long `fresh` finds the CPU's caches cold, which is no other work. */
const COLD_SHARE = 0.1;
const MOST_COLD_NS = 3000;

type Call = (input: unknown) => unknown;

/**
 * Whether a body does other work when its inputs are made ahead than when each is made just before its call. It does
 * where `fresh` resets something that the inputs do not show, such as a closure's list. Makes untimed calls both ways.
 */
export async function differsAhead(make: () => unknown, body: Call): Promise<boolean> {
  let [quicker, slower] = [0, 0];
  for (let round = 1; round <= ROUNDS; round++) {
    const early = round % 2 === 0 ? await lastCall(make, body, false) : undefined;
    const ahead = await lastCall(make, body, true).catch(() => undefined);
    // A fault that is the body's own comes again.
    if (!ahead) return true;
    const { callNs, makeNs } = early ?? (await lastCall(make, body, false));
    const doubtNs = DIFFERENT_SHARE * callNs + CLOCK_DOUBT_NS + Math.min(MOST_COLD_NS, COLD_SHARE * makeNs);
    if (ahead.callNs < callNs - doubtNs) quicker++;
    if (ahead.callNs > callNs + doubtNs) slower++;
    if (round - Math.max(quicker, slower) > MOST_DISSENT) return false;
  }
  return true;
}

/** Makes a few calls. Gives the time of the last one, and of making its input. */
async function lastCall(make: () => unknown, body: Call, ahead: boolean) {
  const inputs: unknown[] = [];
  let [makeNs, callNs] = [0, 0];
  for (let call = 0; call < INPUTS_AHEAD; call++) {
    while (inputs.length < (ahead ? INPUTS_AHEAD : call + 1)) {
      const startNs = nowNs();
      inputs.push(await make());
      makeNs = nowNs() - startNs;
    }
    const startNs = nowNs();
    const result = body(inputs[call]);
    if (isThenable(result)) await result;
    callNs = nowNs() - startNs;
  }
  return { makeNs, callNs };
}
