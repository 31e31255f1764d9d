// The last commit that the ratchet judged in full and passed. A host drops jobs that wait, so that need not be the parent.

import { messageOf, UserError } from '../../core/errors.js';
import { hasAssertion, missesComparison, type Report } from '../../core/report.js';
import { portable } from '../../project/files/paths.js';
import { topOf } from '../../project/git.js';
import { metricsPlace } from '../../run/request.js';
import { cutOffIn, type Job } from './job.js';

const WEEK_SECONDS = 7 * 24 * 60 * 60;

/** A ref on the remote, and not a file in the cache, so that all shards read the same and losing the cache costs only time. */
function refOf({ project }: Job, branch: string): string {
  const { path, section } = metricsPlace(project);
  const name = [branch, portable(topOf(project.root), path), section].join(' ');
  return `refs/bench-judged/${name.replace(/\W/gu, (sign) => (sign === ' ' ? '.' : `-${sign.codePointAt(0)?.toString(16)}`))}`;
}

/** The commit to select from. Undefined where everything has to be measured. */
export function lastJudged(job: Job, branch: string): string | undefined {
  const { host, remote } = job;
  if (host.isFullRun) return undefined;
  const judged = remote.lookUp(refOf(job, branch));
  // Whoever can push a branch can move the ref, and this job runs the code of the commit that it names.
  if (!judged || !remote.headDescendsFrom(judged)) return undefined;
  const weekOf = (hash: string) => Math.floor(Number(remote.git(['log', '-1', '--format=%ct', hash])) / WEEK_SECONDS);
  return host.hasSchedule || weekOf(judged) === weekOf(remote.head) ? judged : undefined;
}

/** The benchmarks that a run which passed has left without a verdict. */
export function undecidedIn(report: Report): string[] {
  const undecided = report.benchmarks.filter(
    (result) => result.verdict === 'inconclusive' || hasAssertion(result, 'inconclusive') || missesComparison(result),
  );
  return [...new Set([...cutOffIn(report), ...undecided.map(({ id }) => id)])];
}

export function markJudged(job: Job, branch: string, hash: string): void {
  const ref = refOf(job, branch);
  try {
    job.remote.push('--force', 'origin', `${hash}:${ref}`);
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    job.warn(`Cannot push ${ref}, so the next job measures more than it has to. ${messageOf(error)}`);
  }
}
