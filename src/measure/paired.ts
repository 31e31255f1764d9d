import { BenchFailure } from '../core/errors.js';
import type { Pairing } from '../core/measurement.js';
import { longRunPerCallNs } from '../core/stats/cycles.js';
import { type Decision, decide, pairsLeft, type TestPlan } from '../core/stats/sequential.js';
import { DEFAULT_TOLERANCE_PERCENT } from '../core/verdict/numbers.js';
import { isSpent } from './budget.js';
import { type Measurement, measurementOf } from './measurement.js';
import { type Sample, Series } from './series.js';
import type { Traits } from './traits.js';
import type { Pool, Steps, Variant } from './variant.js';

export interface PairedOutcome extends Decision {
  old: Measurement;
  now: Measurement;
  pairs: number;
  pairing: Pairing;
}

const MOST_PAIRS: Record<Pairing, number> = { pinned: 30, unpinned: 50, apart: 50 };
/** A finer tolerance takes more pairs to judge, and gets up to this many times as many. */
const MOST_PAIRS_FACTOR = 3;
/** What the error of one pair's ratio should be. */
const ERROR_IN_TOLERANCES = 0.3;
/** Keeps the ratio finite where a body reads 0. */
const SHORTEST_NS = 0.01;

/** Old samples and new, pair by pair. */
interface Pairs {
  extend(): Promise<void>;
  read(): { sides: Sample[][]; traits: Traits[]; pairing: Pairing };
}

function inTurns(pool: Pool, variants: Variant[], tolerancePercent: number): Pairs {
  const errorPercent = ERROR_IN_TOLERANCES * Math.min(tolerancePercent, DEFAULT_TOLERANCE_PERCENT);
  const series = new Series(pool, variants, errorPercent / 100);
  return {
    extend: async () => void (await series.extend()),
    read: () => ({
      sides: variants.map((_, side) => series.windows.map(({ samples }) => samples[side] as Sample)),
      traits: series.traits,
      pairing: series.windows.every(({ pinned }) => pinned) ? 'pinned' : 'unpinned',
    }),
  };
}

function apart(pool: Pool, variants: Variant[]): Pairs {
  const sides = variants.map((variant) => ({ series: new Series(pool, [variant]), samples: [] as Sample[] }));
  let pairs = 0;
  return {
    async extend() {
      for (const { series, samples } of pairs++ % 2 ? sides.toReversed() : sides) {
        samples.push(...(await series.extend()).samples);
      }
    },
    read: () => ({
      sides: sides.map(({ samples }) => samples),
      traits: sides.flatMap(({ series }) => series.traits),
      pairing: 'apart',
    }),
  };
}

/** Measures old and new code side by side, pair after pair, until the test has an answer or the budget is spent. */
export async function* measurePaired(
  pool: Pool,
  variants: [old: Variant, now: Variant],
  test: Omit<TestPlan, 'maxPairs'>,
): Steps<PairedOutcome> {
  let together = !variants[1].declaration.exclusive;
  let source = together ? inTurns(pool, variants, test.tolerancePercent) : apart(pool, variants);
  for (let spentMs = 0, started = 0; ; started++) {
    const startMs = performance.now();
    try {
      await source.extend();
    } catch (error) {
      // A port or a lock cannot be held twice, and fails the very first pair. Any other fault will come again.
      if (!(error instanceof BenchFailure) || !together || started > 0) throw error;
      together = false;
      source = apart(pool, variants);
      continue;
    }
    spentMs += performance.now() - startMs;

    const { sides, traits, pairing } = source.read();
    const [oldNs = [], nowNs = []] = sides.map((samples) =>
      samples.map(({ timings }) => Math.max(SHORTEST_NS, longRunPerCallNs(timings))),
    );
    const logRatios = nowNs.map((valueNs, pair) => Math.log(valueNs / (oldNs[pair] as number)));
    const [old, now] = sides.map((samples, side) => measurementOf(samples, traits[side] as Traits)) as [
      Measurement,
      Measurement,
    ];
    const plan = { ...test, maxPairs: mostPairs(pairing, test.tolerancePercent) };
    const decision = decide(logRatios, plan, isSpent(spentMs, logRatios, plan) || !now.doesWork);
    if (decision) return { ...decision, old, now, pairs: logRatios.length, pairing };
    yield pairsLeft(logRatios, plan);
  }
}

function mostPairs(pairing: Pairing, tolerancePercent: number): number {
  const finer = Math.max(1, DEFAULT_TOLERANCE_PERCENT / tolerancePercent);
  return Math.round(MOST_PAIRS[pairing] * Math.min(finer, MOST_PAIRS_FACTOR));
}
