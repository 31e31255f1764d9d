import { mean, medianAbsoluteDeviation } from 'simple-statistics';
import { METHOD_AS_NODE, METHOD_OF_HIDDEN_RESETS } from '../core/entry.js';
import { rounded } from '../core/format.js';
import type { Count, Habits } from '../core/measurement.js';
import type { Outcome } from '../core/outcome.js';
import { COUNT_UNIT, type Observation, type SliceList, type Warning } from '../core/result.js';
import type { TestPlan } from '../core/stats/sequential.js';
import { together } from '../core/util.js';
import type { Pairs } from '../core/verdict/facts.js';
import { compareCounts } from '../core/verdict/numbers.js';
import type { Scratch } from '../project/scratch.js';
import { remove } from '../project/system/files.js';
import { countCold, countWarm, sharedCallsOf } from './count/plan.js';
import { measure, togetherElseApart } from './engine.js';
import { type Measurement, SHORTEST_NS, type Traits } from './measurement.js';
import type { ProcessPool } from './pool.js';
import { checkWarnings, compareResults, type Sides } from './results.js';
import { firstCallWarnings, growthWarnings } from './state-warnings.js';
import { untilChangeIsKnown, untilProcessesAgree, untilValueIsKnown } from './stopping.js';
import type { Steps, Variant } from './variant.js';

/** A body that waits for more than this share of its time is not worth counting. */
const MOSTLY = 0.5;

interface Counted {
  count: Count;
  observation: Observation;
}

/** Gives each kind of benchmark its kind of measurement: a time, a count of instructions, or a metric's reading. */
export class Observer {
  readonly #pool: ProcessPool;
  readonly #scratch: Scratch;

  constructor(pool: ProcessPool, scratch: Scratch) {
    this.#pool = pool;
    this.#scratch = scratch;
  }

  async *alone(variant: Variant, outwaitsThrottling = true): Steps<Observation> {
    const { kind, unit = '', noise = 0, better } = variant.declaration;
    if (kind === 'metric')
      return { kind, value: await this.#pool.readMetric(variant), noise, unit, better, warnings: [] };
    if (variant.isCounted) return (await this.#count(variant)).observation;
    const rule = outwaitsThrottling ? untilValueIsKnown : untilProcessesAgree;
    return observationOf(yield* measure(this.#pool, [variant], rule));
  }

  /** `comparesResults` is for two sides that do the same job with other code. */
  async *pairs(variants: Sides<Variant>, test: Omit<TestPlan, 'maxPairs'>, comparesResults = false): Steps<Pairs> {
    if (!comparesResults) return yield* this.#pairs(variants, test);
    const described = variants.map((variant) => ({ ...variant, describesResults: true })) as Sides<Variant>;
    const pairs = yield* this.#pairs(described, test);
    const { baseline, candidate } = pairs;
    const warnings = await compareResults(this.#pool, described, [baseline.outcome ?? {}, candidate.outcome ?? {}]);
    return { ...pairs, candidate: { ...candidate, warnings: [...warnings, ...candidate.warnings] } };
  }

  async *#pairs(variants: Sides<Variant>, test: Omit<TestPlan, 'maxPairs'>): Steps<Pairs> {
    const { tolerancePercent } = test;
    if (variants[1].isCounted) return yield* this.#countPairs(variants, tolerancePercent);
    const { baseline, candidate, pairs, pairing, ...decision } = yield* measure(
      this.#pool,
      variants,
      untilChangeIsKnown(test),
    );
    return {
      baseline: observationOf(baseline),
      candidate: observationOf(candidate),
      tolerancePercent,
      test: decision,
      count: pairs,
      pairing,
    };
  }

  /** A change is counted a second time, which also shows what two counts of the same code differ by. */
  async *#countPairs(variants: Variant[], tolerancePercent: number): Steps<Pairs> {
    const countBoth = async (sharedCalls?: number) => {
      const counted = await togetherElseApart(variants, (some) =>
        together(some.map((variant) => this.#count(variant, sharedCalls))),
      );
      return counted.flat() as Sides<Counted>;
    };
    const differ = ([baseline, candidate]: Sides<Counted>) =>
      compareCounts([baseline.observation.value], [candidate.observation.value], tolerancePercent).verdict !== 'noise';

    let first = await countBoth();
    const sharedCalls = sharedCallsOf(first[0].count, first[1].count);
    if (sharedCalls && differ(first)) {
      yield;
      first = await countBoth(sharedCalls);
    }
    const [{ observation: baseline }, { observation: candidate }] = first;
    const counts = { baseline: [baseline.value], candidate: [candidate.value] };
    if (differ(first)) {
      yield;
      const [baselineAgain, candidateAgain] = await countBoth(sharedCalls);
      counts.baseline.push(baselineAgain.observation.value);
      counts.candidate.push(candidateAgain.observation.value);
    }
    return {
      baseline: { ...baseline, value: toDigits(mean(counts.baseline)) },
      candidate: { ...candidate, value: toDigits(mean(counts.candidate)) },
      tolerancePercent,
      counts,
    };
  }

  async #count(variant: Variant, sharedCalls?: number): Promise<Counted> {
    const { waitingShare, outcome } = await this.#pool.beforeCounting(variant);
    const waits = waitingShare > MOSTLY;
    const { cold = false } = variant.declaration;
    const folder = this.#scratch.temporaryFolder();
    const count = await this.#pool.withCounter(variant, folder, (counter) =>
      cold ? countCold(counter) : countWarm(counter, waits, sharedCalls),
    );
    remove(folder);
    const sinceMethod = cold && variant.program.coldPath ? METHOD_AS_NODE : undefined;
    return { count, observation: { ...observationOfCount(count, { cold, waits, outcome }), sinceMethod } };
  }
}

/** A count is never 0, so that a change from it is a percentage. */
const FEWEST_INSTRUCTIONS = 1;
const MOST_SAMPLES = 100;
const GOLDEN_RATIO = (1 + Math.sqrt(5)) / 2;
const NOISY_SHARE = 0.15;

export function observationOf(measurement: Measurement): Observation {
  const { bytes, elements, allocation, marked, cold, habits, outcome } = measurement.traits;
  const value = rounded(Math.max(SHORTEST_NS, measurement.valueNs));
  const perSecond = (amount?: number) => (amount === undefined ? undefined : rounded((amount * 1e9) / value));
  const hasThroughput = bytes !== undefined || elements !== undefined;
  return {
    kind: 'time',
    value,
    noise: Number(measurement.noiseNs.toPrecision(3)),
    unit: 'ns',
    throughput: hasThroughput
      ? { bytesPerSecond: perSecond(bytes), elementsPerSecond: perSecond(elements) }
      : undefined,
    // The heap is read around whole calls, which says nothing of a marked part. Nor is it read for a first call.
    allocation:
      marked || cold || allocation.isUnknown
        ? undefined
        : { bytesPerCall: allocation.bytesPerCall, gcPercent: Number(allocation.gcPercent.toFixed(1)) },
    slices: samplesOf(measurement),
    stats: measurement.distribution,
    cold,
    firstCallsNs: marked || habits.secondCallNs === undefined ? undefined : [habits.firstCallNs, habits.secondCallNs],
    sinceMethod: sinceMethodOf(measurement.traits),
    outcome,
    warnings: [
      ...checkWarnings(outcome),
      ...firstCallWarnings(measurement),
      ...leftoverWarnings(habits),
      ...warningsOf(measurement),
      ...growthWarnings(allocation),
    ],
  };
}

function sinceMethodOf({ habits, usesColdCopy, sinceMethod }: Traits): number | undefined {
  if (habits.defersWork || usesColdCopy) return METHOD_AS_NODE;
  return sinceMethod ?? (habits.hidesReset ? METHOD_OF_HIDDEN_RESETS : undefined);
}

function leftoverWarnings({ leftover }: Habits): Warning[] {
  if (leftover === undefined) return [];
  const what = { Timeout: 'a timer', Immediate: 'a setImmediate callback' }[leftover] ?? 'I/O';
  const message =
    `A call leaves ${what} behind, and that work is not in the value. ` +
    'Return a promise that waits for it. If it is started only once, make one call in "setup".';
  return [{ code: 'leftover', message }];
}

function observationOfCount(count: Count, seen: { cold: boolean; waits: boolean; outcome: Outcome }): Observation {
  const { cold, waits, outcome } = seen;
  const warnings = checkWarnings(outcome);
  if (waits) {
    const message =
      'It mostly waits, as for a timer, a file or another process, so a count says little about it. Gate on its time.';
    warnings.push({ code: 'waits', message });
  }
  if (!count.settled) {
    const message =
      'Never settled: V8 was still optimising it when the warm-up ended, so the count may be too high. ' +
      'Measure a smaller part, or gate on its time.';
    warnings.push({ code: 'unsettled', message });
  }
  return {
    kind: 'metric',
    value: toDigits(Math.max(FEWEST_INSTRUCTIONS, count.perCall)),
    noise: toDigits(count.spreadPerCall),
    unit: COUNT_UNIT,
    cold: cold || undefined,
    outcome,
    warnings,
  };
}

/** Whole instructions, but for a count so small that a part of one matters. */
function toDigits(instructions: number): number {
  return Number(instructions.toFixed(instructions < 10_000 ? 2 : 0));
}

/** An even pick of the slices. A fixed stride could fall in step with the cycle of slice sizes. */
function samplesOf({ processes }: Measurement): SliceList {
  const all = processes.flat();
  const share = MOST_SAMPLES / all.length;
  const picked = all.filter((_, index) => (index * GOLDEN_RATIO) % 1 < share);
  return { calls: picked.map(({ calls }) => calls), elapsedNs: picked.map(({ elapsedNs }) => Math.round(elapsedNs)) };
}

function warningsOf({
  doesWork,
  settled,
  stillCompiling,
  throttled,
  clearedNs,
  valueNs,
  traits,
}: Measurement): Warning[] {
  if (!doesWork && traits.marked) {
    const message =
      'No measurable work: the timed part is as fast as an empty one. The optimiser may have removed it, ' +
      'or it is too short for the clock. Use its result, and repeat it within the timed part.';
    return [{ code: 'no-work', message }];
  }
  if (!doesWork) {
    const message =
      'No measurable work: it is as fast as an empty body, so the optimiser may have removed it. ' +
      'Return the result, and pass constant inputs through blackBox().';
    return [{ code: 'no-work', message }];
  }
  if (stillCompiling) {
    const message =
      'Never settled: the engine was still optimising it after six seconds of warm-up, so the time may be too high. ' +
      'Measure a smaller part, or the first call with "cold".';
    return [{ code: 'unsettled', message }];
  }
  if (!settled) {
    const message =
      'Never settled: the time per call was still changing after a second of warm-up. ' +
      'If each call leaves state behind for the next, give it its own with "fresh".';
    return [{ code: 'unsettled', message }];
  }
  if (throttled) {
    const message =
      'The machine ran far below its best speed while this was measured, so the value is probably too high. Run it again.';
    return [{ code: 'noisy', message }];
  }
  // One freak process does not move the value.
  if (medianAbsoluteDeviation(clearedNs) <= NOISY_SHARE * valueNs) return [];
  const message =
    `Too noisy: the time differs by more than ${100 * NOISY_SHARE}% from one process to the next. ` +
    'Give every process the same input, and stop other work on this machine.';
  return [{ code: 'noisy', message }];
}
