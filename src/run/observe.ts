import { medianAbsoluteDeviation } from 'simple-statistics';
import type { Benchmark } from '../core/benchmark.js';
import { METHOD_OF_FULL_WARM_UP, METHOD_OF_HIDDEN_RESETS } from '../core/entry.js';
import { formatBytes, rounded } from '../core/format.js';
import type { Allocation } from '../core/measurement.js';
import type { Observation, Samples, Warning } from '../core/result.js';
import { measureAlone } from '../measure/alone.js';
import { measureCold } from '../measure/cold.js';
import type { Measurement } from '../measure/measurement.js';
import type { Steps, Variant } from '../measure/variant.js';
import { isCounted } from '../project/settings.js';
import { type Context, candidateOf } from './context.js';
import { observeCount } from './counts.js';
import { firstCallWarnings } from './first-call.js';

/** A time is never 0, so that a change from it is a percentage. */
const SHORTEST_NS = 0.01;
const MOST_SAMPLES = 100;
const GOLDEN_RATIO = (1 + Math.sqrt(5)) / 2;
const NOISY_SHARE = 0.15;
/** Where V8 has Maglev, small code too can rest on the way to its final speed. */
const HAS_MIDDLE_TIER = Number.parseInt(process.versions.node, 10) >= 23;

/** Measures a benchmark by itself, or reads a metric. */
export async function* observe(
  context: Context,
  benchmark: Benchmark,
  variant: Variant = candidateOf(context, benchmark),
): Steps<Observation> {
  if (isCounted(context.project, benchmark.declaration)) return observeCount(context, benchmark, variant);
  if (benchmark.declaration.cold) return observationOf(yield* measureCold(context.pool, variant));
  if (benchmark.declaration.kind === 'time') return observationOf(yield* measureAlone(context.pool, variant));
  const { unit = '', noise = 0, better } = benchmark.declaration;
  return { kind: 'metric', value: await context.pool.readMetric(variant), noise, unit, better, warnings: [] };
}

export function observationOf(measurement: Measurement): Observation {
  const { bytes, elements, allocation, marked, cold, habits } = measurement.traits;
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
    sinceMethod: habits.hidesReset ? METHOD_OF_HIDDEN_RESETS : undefined,
    lowerSinceMethod: measurement.isLargeCode || HAS_MIDDLE_TIER ? METHOD_OF_FULL_WARM_UP : undefined,
    warnings: [...firstCallWarnings(measurement), ...warningsOf(measurement), ...leakWarnings(allocation)],
  };
}

/** An even pick of the slices. A fixed stride could fall in step with the cycle of slice sizes. */
function samplesOf({ processes }: Measurement): Samples {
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
      'The machine was far below its best speed in every process, so the value is probably too high. Run it again.';
    return [{ code: 'noisy', message }];
  }
  // One freak process does not move the value.
  if (medianAbsoluteDeviation(clearedNs) <= NOISY_SHARE * valueNs) return [];
  const message =
    `Too noisy: most processes are over ${100 * NOISY_SHARE}% from the typical benchmark. ` +
    'Give every process the same input, and stop other work on this machine.';
  return [{ code: 'noisy', message }];
}

function leakWarnings({ keptBytesPerCall }: Allocation): Warning[] {
  if (keptBytesPerCall === undefined) return [];
  const message =
    `Possible leak: each call keeps about ${formatBytes(keptBytesPerCall)} that a full collection does not free. ` +
    'Look for a cache, a list or a listener that only grows; bench profile --heap shows where it is allocated.';
  return [{ code: 'leak', message }];
}
