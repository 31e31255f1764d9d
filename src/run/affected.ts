// Which benchmarks a difference from a baseline can affect.

import type { Baseline, BaselineSide } from '../baseline/baseline.js';
import { Footprints } from '../baseline/footprint/footprints.js';
import { FILES_IN_A_BATCH } from '../bundle/batches.js';
import { explainFailure } from '../bundle/explain.js';
import type { Benchmark } from '../core/benchmark.js';
import { progressOf } from '../core/events.js';
import { firstLine, listOf } from '../core/format.js';
import { checkIn } from '../core/stop.js';
import { groupBy } from '../core/util.js';
import { variantOf } from '../measure/variant.js';
import { NAME_VARIES } from './compare.js';
import type { Session } from './session.js';
import { type AwaitTurn, inParallel } from './suite/parallel.js';

/** For each benchmark that has to be measured, a sentence that says why. */
export type Affected = Map<Benchmark, string>;

/** Takes out of `affected` each of `benchmarks` that is shown to run and read what it does in `baseline`. */
export async function narrow(
  session: Session,
  baseline: Baseline,
  benchmarks: Benchmark[],
  affected: Affected,
): Promise<void> {
  const { project, pool, runtime, bundler, emit } = session;
  const settle = (benchmark: Benchmark, reason: string | undefined) => {
    // What a stop has cut short proves nothing.
    session.scratch.signal?.throwIfAborted();
    if (reason) affected.set(benchmark, reason);
    else affected.delete(benchmark);
  };
  const footprints = new Footprints(pool, runtime, bundler.memo);
  const tasks = [];
  for (const [benchmark, side] of await sidesOf(session, baseline, benchmarks)) {
    const reason = typeof side === 'string' ? side : changeOutsideBundle(benchmark, side);
    // Where the workload was edited, the snapshot as it was saved is what the benchmark last ran.
    const version = typeof side === 'string' ? undefined : (side.savedWorkload ?? side.versions[0]);
    if (reason || !version || version.code === 'same') {
      settle(benchmark, reason);
      continue;
    }

    const before = { variant: variantOf(project, benchmark, version), asInPlace: version.asInPlace };
    const after = { variant: variantOf(project, benchmark) };
    const attempt = async (awaitTurn: AwaitTurn) => {
      const isExclusive = benchmark.declaration.exclusive || !benchmark.file.program.hermetic;
      const turn = async () => void (await awaitTurn(version.program, isExclusive));
      settle(benchmark, await footprints.changeIn(benchmark.id, before, after, turn));
      return { value: undefined };
    };
    tasks.push({ id: benchmark.id, attempt });
  }
  await inParallel({ settings: project.settings, pool }, tasks, { progress: progressOf(emit, 'selecting'), take() {} });
}

/** The side of each benchmark, or a sentence on why it has none. */
async function sidesOf({ emit, scratch }: Session, baseline: Baseline, benchmarks: Benchmark[]) {
  emit({ type: 'stage', stage: 'comparing' });
  const sides = new Map<Benchmark, BaselineSide | string>();
  const byFile = [...groupBy(benchmarks, ({ file }) => file).values()];
  for (let start = 0; start < byFile.length; start += FILES_IN_A_BATCH) {
    const files = byFile.slice(start, start + FILES_IN_A_BATCH);
    await baseline.buildAhead?.(files.map(([first]) => first as Benchmark));
    for (const benchmark of files.flat()) {
      const explain = (error: unknown) => `The baseline cannot run it: ${firstLine(explainFailure(error))}`;
      const side = benchmark.declaration.varyingName ? NAME_VARIES : baseline.sideOf(benchmark).catch(explain);
      sides.set(benchmark, await side);
    }
    await checkIn(scratch.signal);
  }
  return sides;
}

/** Why a benchmark has to be measured whatever its footprint is. Undefined where at most the two bundles differ. */
export function changeOutsideBundle(
  { declaration }: Pick<Benchmark, 'declaration'>,
  side: BaselineSide,
): string | undefined {
  const { versions, savedWorkload, changedInputs = [], doubt, numbersOnly, renamedFrom } = side;
  const [version] = versions;
  if (declaration.kind === 'metric') return 'It is a metric, which is always read.';
  if (!version || numbersOnly) return 'The baseline has no code to compare it with.';
  if (renamedFrom) return `It was ${renamedFrom}, and its entry has to move.`;
  if (changedInputs.length > 0) return `An input has changed: ${listOf(changedInputs)}.`;
  const compared = savedWorkload ?? version;
  const unknown = doubt ?? version.shared ?? compared.shared;
  if (unknown || compared.code === 'same') return unknown;
  return compared.asInPlace ? undefined : (compared.difference ?? 'Its code or its data has changed.');
}
