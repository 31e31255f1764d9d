import { explainFailure } from '../bundle/explain.js';
import type { Benchmark } from '../core/benchmark.js';
import { progressOf } from '../core/events.js';
import { groupsOf } from '../core/rank.js';
import type { Result, SpeedAssertion } from '../core/result.js';
import { type Job, takeTurns } from '../measure/schedule.js';
import type { Steps } from '../measure/variant.js';
import { checkClaim } from './claims.js';
import type { Trial } from './driver.js';

/** Adds to the results of `benchmarks` how they compare with each other: their standings, and what became of `fasterThan`. */
export async function compareMembers(trial: Trial, benchmarks: Benchmark[], results: Result[]): Promise<void> {
  const { context, groups } = trial;
  const declared = new Map(trial.declared.map((benchmark) => [benchmark.id, benchmark]));
  const byId = new Map(results.map((result) => [result.id, result]));

  async function* claimOf(benchmark: Benchmark, id: string, by: number): Steps<SpeedAssertion> {
    const rival = declared.get(id);
    const unchecked = (reason: string): SpeedAssertion => ({ id, by, verdict: 'unchecked', reason });
    if (context.settings.instructions) return unchecked('it is about time, and this run counts instructions');
    if (!rival || byId.get(id)?.status === 'failed') return unchecked('that benchmark failed');
    // One that a filter or a shard has left out is measured all the same.
    if (!byId.has(id) && ['skip', 'todo'].includes(rival.declaration.mode))
      return unchecked('that benchmark is skipped');
    try {
      return yield* checkClaim(context, benchmark, rival, by, groups.logRatios(id, benchmark.id));
    } catch (error) {
      return unchecked(`measuring the two failed (${explainFailure(error).split('\n')[0]})`);
    }
  }

  async function* check(benchmark: Benchmark, result: Result): Steps<void> {
    const claims: SpeedAssertion[] = [];
    for (const { key, by } of benchmark.declaration.rivals ?? []) {
      const id = `${result.file} > ${key}`;
      const isUnchanged = result.value === undefined && byId.get(id)?.value === undefined;
      claims.push(
        isUnchanged
          ? { id, by, verdict: 'unchecked', reason: '--only-changed left it out' }
          : yield* claimOf(benchmark, id, by),
      );
    }
    result.fasterThan = claims;
  }

  const ranking = groupsOf(results).map((field) => ({ id: field[0]?.id ?? '', steps: groups.rank(context, field) }));
  const checking = benchmarks.flatMap((benchmark): Job<void>[] => {
    const result = byId.get(benchmark.id) as Result;
    return result.status !== 'failed' && benchmark.declaration.rivals?.length
      ? [{ id: benchmark.id, steps: check(benchmark, result) }]
      : [];
  });
  for (const jobs of [ranking, checking])
    if (jobs.length > 0) await takeTurns(jobs, progressOf(context.emit, 'measuring'));
}
