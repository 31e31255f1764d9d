// How many calls are made depends on counts alone, never on the clock, so that a busy machine makes the same calls.
import { sum } from 'simple-statistics';
import type { Count } from '../../core/measurement.js';
import type { CountedCalls, Counter } from './counter.js';

/** By then V8 has optimised whatever runs once in a call. */
const AMPLE_CALLS = 2 ** 14;
/** These limits to the warm-up are in instructions of the second call, which is many times dearer than a warm one. */
const AMPLE_INSTRUCTIONS = 5e8;
const AMPLE_WITH_FRESH = 5e9;
const MOST_INSTRUCTIONS = 1e11;
/** The optimiser is done once the later half of the calls has no more than this share of its work. */
const QUIET_SHARE = 0.1;
/** The one exception, for a body whose time is no matter of instructions. */
const LONGEST_WARM_UP_MS = { working: 120_000, waiting: 2000 };

const WINDOW_INSTRUCTIONS = 4e6;
const MOST_STRETCHES = 16;
const WINDOWS = 3;
const AMPLE_COUNTED = 1e8;
const MOST_SPOILT_WINDOWS = 6;

export async function countWarm(counter: Counter, waits: boolean): Promise<Count> {
  const isWarm = await warmUp(counter, LONGEST_WARM_UP_MS[waits ? 'waiting' : 'working']);
  let window = await counter.count(1);
  let calls = 1;
  while (!waits && window.instructions < WINDOW_INSTRUCTIONS && window.stretches < MOST_STRETCHES) {
    calls *= growthOf(window);
    window = await counter.count(calls);
  }

  const clean: CountedCalls[] = [];
  const spoilt: CountedCalls[] = [];
  for (;;) {
    (window.compiled > 0 ? spoilt : clean).push(window);
    if (clean.length >= WINDOWS || instructionsIn(clean) >= AMPLE_COUNTED || spoilt.length > MOST_SPOILT_WINDOWS) break;
    window = await counter.count(calls);
  }
  return countOf(clean.length > 0 ? clean : spoilt, waits || (isWarm && clean.length > 0));
}

export async function countCold(counter: Counter): Promise<Count> {
  // The loop's own first run is no part of it.
  await counter.run(0);
  return countOf([await counter.count(1)], true);
}

/** Returns whether the optimiser went quiet. */
async function warmUp(counter: Counter, longestMs: number): Promise<boolean> {
  const { instructions, allInstructions } = await counter.count(1);
  const fewest = Math.min(
    AMPLE_CALLS,
    AMPLE_INSTRUCTIONS / Math.max(1, instructions),
    AMPLE_WITH_FRESH / allInstructions,
  );
  const startMs = performance.now();
  let compiled = 0;
  let isQuiet = false;
  for (let calls = 1; !isQuiet; calls *= 2) {
    const latest = await counter.run(calls);
    compiled += latest.compiled;
    isQuiet = 2 * calls >= fewest && latest.compiled <= QUIET_SHARE * compiled;
    const isSpent = calls >= AMPLE_CALLS || calls * allInstructions >= MOST_INSTRUCTIONS;
    if ((isSpent && calls > 1) || performance.now() - startMs > longestMs) break;
  }
  await counter.prime();
  return isQuiet;
}

/** A power of two, so that a small change in the code seldom changes the calls. */
function growthOf({ instructions }: CountedCalls): number {
  const wanted = 2 ** Math.ceil(Math.log2(WINDOW_INSTRUCTIONS / Math.max(1, instructions)));
  return Math.min(wanted, MOST_STRETCHES);
}

const instructionsIn = (windows: CountedCalls[]) => sum(windows.map(({ instructions }) => instructions));

function countOf(windows: CountedCalls[], settled: boolean): Count {
  const perCall = instructionsIn(windows) / sum(windows.map(({ calls }) => calls));
  const distances = windows.map(({ instructions, calls }) => Math.abs(instructions / calls - perCall));
  return { perCall, spreadPerCall: Math.max(...distances), settled };
}
