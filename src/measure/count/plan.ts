// How many calls are made depends on counts alone, never on the clock, so that a busy machine makes the same calls.
import { median, sum } from 'simple-statistics';
import type { Count } from '../../core/measurement.js';
import type { CountedCalls, Counter } from './counter.js';

/** By then V8 has optimised whatever runs once in a call. */
const AMPLE_CALLS = 2 ** 14;
/** These limits to the warm-up are in instructions of an early call, which can be many times dearer than a warm one. */
const AMPLE_INSTRUCTIONS = 5e8;
const AMPLE_WITH_FRESH = 5e9;
const MOST_INSTRUCTIONS = 1e11;
/**
 * V8 compiles the runner's own code during the first counts. That adds up to a million instructions to a count, or
 * takes them from it, by chance. So a call is counted several times, unless it is too large for that to matter.
 */
const EARLY_COUNTS = 3;
const LARGE_CALL_INSTRUCTIONS = 2e7;
/** The optimiser is done once the later half of the calls has no more than this share of its work. */
const QUIET_SHARE = 0.1;
/** The one exception, for a body whose time is no matter of instructions. */
const LONGEST_WARM_UP_MS = { working: 120_000, waiting: 2000 };

const WINDOW_INSTRUCTIONS = 4e6;
const MOST_STRETCHES = 16;
const WINDOWS = 3;
const AMPLE_COUNTED = 1e8;
const MOST_SPOILT_WINDOWS = 6;

/** `sharedCalls` takes the place of the least number of warm-up calls that this body would get by itself. */
export async function countWarm(counter: Counter, waits: boolean, sharedCalls?: number): Promise<Count> {
  const early = await costOfEarlyCall(counter);
  const leastCalls = sharedCalls ?? leastCallsFor(early);
  const isWarm = await warmUp(counter, leastCalls, early, LONGEST_WARM_UP_MS[waits ? 'waiting' : 'working']);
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
  return { ...countOf(clean.length > 0 ? clean : spoilt, waits || (isWarm && clean.length > 0)), leastCalls };
}

export async function countCold(counter: Counter): Promise<Count> {
  // The loop's own first run is no part of it.
  await counter.run(0);
  return countOf([await counter.count(1)], true);
}

/**
 * The warm-up that both sides of a pair need, where their own differ by one step. A change of 1% can cross such a step.
 * V8 would then optimise more on one side than on the other, which would read as a change of 20%.
 */
export function sharedCallsOf(baseline: Count, candidate: Count): number | undefined {
  const [fewer = 0, more = 0] = [baseline.leastCalls ?? 0, candidate.leastCalls ?? 0].sort((a, b) => a - b);
  return fewer > 0 && more === 2 * fewer ? more : undefined;
}

type Cost = Pick<CountedCalls, 'instructions' | 'allInstructions'>;

async function costOfEarlyCall(counter: Counter): Promise<Cost> {
  const first = await counter.count(1);
  if (first.instructions >= LARGE_CALL_INSTRUCTIONS) return first;
  const counts = [first];
  while (counts.length < EARLY_COUNTS) counts.push(await counter.count(1));
  return {
    instructions: median(counts.map(({ instructions }) => instructions)),
    allInstructions: median(counts.map(({ allInstructions }) => allInstructions)),
  };
}

/** A power of two, as the calls of the warm-up are. */
function leastCallsFor({ instructions, allInstructions }: Cost): number {
  const calls = Math.min(
    AMPLE_CALLS,
    AMPLE_INSTRUCTIONS / Math.max(1, instructions),
    AMPLE_WITH_FRESH / allInstructions,
  );
  return 2 ** Math.max(1, Math.ceil(Math.log2(calls)));
}

/** Returns whether the optimiser went quiet. */
async function warmUp(counter: Counter, leastCalls: number, early: Cost, longestMs: number): Promise<boolean> {
  const startMs = performance.now();
  let compiled = 0;
  let isQuiet = false;
  for (let calls = 1; !isQuiet; calls *= 2) {
    const latest = await counter.run(calls);
    compiled += latest.compiled;
    isQuiet = 2 * calls >= leastCalls && latest.compiled <= QUIET_SHARE * compiled;
    const isSpent = calls >= AMPLE_CALLS || calls * early.allInstructions >= MOST_INSTRUCTIONS;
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
