import type { Case } from '../bundle/bench-file.js';
import { explainFailure } from '../bundle/explain.js';
import { fieldsOf } from '../core/rank.js';
import type { Claim, Result } from '../core/result.js';
import { type Job, takeTurns } from '../measure/schedule.js';
import type { Steps } from '../measure/variant.js';
import { checkClaim } from './claims.js';
import type { Trial } from './driver.js';

/** Adds to the results of `cases` how they compare with each other: their standings, and what became of `fasterThan`. */
export async function compareMembers(trial: Trial, cases: Case[], results: Result[]): Promise<void> {
  const { context, groups } = trial;
  const declared = new Map(trial.declared.map((one) => [one.id, one]));
  const byId = new Map(results.map((result) => [result.id, result]));

  async function* claimOf(one: Case, id: string, by: number): Steps<Claim> {
    const rival = declared.get(id);
    const unchecked = (reason: string): Claim => ({ id, by, verdict: 'unchecked', reason });
    if (context.settings.instructions) return unchecked('it is about time, and this run counts instructions');
    if (!rival || byId.get(id)?.status === 'failed') return unchecked('that benchmark failed');
    // One that a filter or a shard has left out is measured all the same.
    if (!byId.has(id) && ['skip', 'todo'].includes(rival.declaration.mode))
      return unchecked('that benchmark is skipped');
    try {
      return yield* checkClaim(context, one, rival, by, groups.logRatios(id, one.id));
    } catch (error) {
      return unchecked(`measuring the two failed (${explainFailure(error).split('\n')[0]})`);
    }
  }

  async function* check(one: Case, result: Result): Steps<void> {
    const claims: Claim[] = [];
    for (const { key, by } of one.declaration.rivals ?? []) {
      const id = `${result.file} > ${key}`;
      const isUnchanged = result.value === undefined && byId.get(id)?.value === undefined;
      claims.push(
        isUnchanged
          ? { id, by, verdict: 'unchecked', reason: '--only-changed left it out' }
          : yield* claimOf(one, id, by),
      );
    }
    result.fasterThan = claims;
  }

  const ranking = fieldsOf(results).map((field) => ({ id: field[0]?.id ?? '', steps: groups.rank(context, field) }));
  const checking = cases.flatMap((one): Job<void>[] => {
    const result = byId.get(one.id) as Result;
    return result.status !== 'failed' && one.declaration.rivals?.length
      ? [{ id: one.id, steps: check(one, result) }]
      : [];
  });
  for (const jobs of [ranking, checking]) if (jobs.length > 0) await takeTurns(jobs, context.listener.progress);
}
