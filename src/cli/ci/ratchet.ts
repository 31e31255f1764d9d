import { messageOf, UserError } from '../../core/errors.js';
import { listOf } from '../../core/format.js';
import type { Outcome } from '../../core/report.js';
import { isExpected } from '../../project/files/read.js';
import { metricsPlace } from '../../run/request.js';
import { withInterruption } from '../terminal/interruption.js';
import { withProgress } from '../terminal/progress.js';
import { Job, type JobFlags } from './job.js';
import { lastJudged, markJudged, undecidedIn } from './judged.js';
import { land } from './land.js';

/** `bench ci ratchet`. */
export function ratchetCommand(flags: JobFlags): Promise<Outcome> {
  return withInterruption(async (interruption) => {
    const job = new Job(flags, interruption);
    const { branch } = job.host;
    if (!branch)
      throw new UserError(
        'bench ci ratchet pushes to the branch of its commit, and this job is for no branch. For a pull request, run bench ci gate.',
      );
    const outcome = await ratchet(job, branch, !!flags.merge);
    if (flags.history && !interruption.aborted) await addToTrend(job, flags.history);
    return outcome;
  });
}

async function ratchet(job: Job, branch: string, merges: boolean): Promise<Outcome> {
  // With no metrics file, every benchmark needs its first entry.
  const changedSince = isExpected(metricsPlace(job.project).path) ? lastJudged(job, branch) : undefined;
  if (!merges)
    job.say(
      changedSince
        ? `Measuring what can have changed since ${changedSince.slice(0, 12)}, the last commit that passed.`
        : 'Measuring every benchmark.',
    );
  if (job.flags.shard) return (await job.deliver(await job.measure({ changedSince }))).outcome;

  const flags = { changedSince, ratchetMetrics: true } as const;
  const merged = merges ? await job.mergeShards({ ratchetMetrics: true }) : undefined;
  const first = await job.deliver(merged ?? (await job.measure(flags)));
  if (first.outcome !== 'passed') return first.outcome;

  const { report, judged } = await land(job, branch, first, flags);
  if (!judged) return report.outcome;
  const undecided = undecidedIn(report);
  if (undecided.length === 0) markJudged(job, branch, judged);
  else
    job.warn(`There is no verdict on ${listOf(undecided)}, so the next job will measure this commit's changes again.`);
  return report.outcome;
}

/** The trend is no part of the verdict. It also gets the commits that failed the gate. */
async function addToTrend(job: Job, name: string | true): Promise<void> {
  const { recordTrend } = await import('./record-trend.js');
  const { timeLimit } = job.flags;
  const flags = { ...job.flags, format: undefined, timeLimit: timeLimit && Math.max(1, timeLimit - process.uptime()) };
  const options = {
    cwd: '.',
    flags,
    branch: name === true ? undefined : name,
    gitEnv: job.remote.env,
    signal: job.interruption,
  };
  try {
    job.say(await withProgress(({ show }) => recordTrend({ ...options, onEvent: show })));
  } catch (error) {
    if (!(error instanceof UserError) && !job.interruption.aborted) throw error;
    job.warn(`The trend was not recorded. ${messageOf(error)}`);
  }
}
