// Brings the baseline that a ratchet has written for HEAD onto its branch. Two baselines are never merged: where the
// branch has a newer baseline, HEAD is judged again by that.

import { messageOf, UserError } from '../../core/errors.js';
import type { Report } from '../../core/report.js';
import type { RunFlags } from '../../core/request.js';
import { portable } from '../../project/files/paths.js';
import { topOf } from '../../project/git.js';
import { BaselineInGit } from './baseline-in-git.js';
import type { Job } from './job.js';
import { projectNameOf, RATCHET_SUBJECT } from './names.js';

const ATTEMPTS = 5;

export interface Landing {
  /** Of the last run that judged HEAD. */
  report: Report;
  /** Where the branch now holds what that run found: a commit that has the code of HEAD. */
  judged?: string;
}

/** `flags` are those of the ratchet, which has passed with the report `first`. */
export async function land(job: Job, branch: string, first: Report, flags: RunFlags): Promise<Landing> {
  const { remote } = job;
  const { head } = remote;
  const baseline = new BaselineInGit(remote, job.project);
  let report = first;
  const end = (message: string, judged?: string): Landing => {
    job.say(message);
    return { report, judged };
  };

  let judgedBy = head;
  let tip = remote.fetch(`refs/heads/${branch}`);
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    if (!remote.precedes(head, tip))
      return end(`The baseline was not pushed, because this commit is no longer on ${branch}.`);
    if (!baseline.isSameIn(judgedBy, tip)) {
      remote.completeHistoryOf(tip);
      const isEarlier = baseline.isAllThatDiffers(head, tip) || remote.precedes(baseline.measuredFor(tip), head);
      if (!isEarlier) return end('The baseline was not pushed, because a later commit has set it.');
      job.say('The baseline has moved. Measuring against the new baseline.');
      baseline.checkOut(tip);
      report = await job.deliver(await job.measure(flags));
      if (report.outcome !== 'passed') return { report };
      judgedBy = tip;
    }

    const commit = baseline.commitOn(tip);
    const proposal = new Proposal(job, branch, baseline, tip);
    if (proposal.measured) {
      if (!remote.precedes(proposal.measured, head))
        return end(`The baseline was not pushed, because the branch ${proposal.name} has a later one.`);
      job.say(`Measuring against the commit whose baseline waits in the branch ${proposal.name}.`);
      const against = await job.deliver(await job.measure({ against: proposal.measured, onlyChanged: true }));
      if (against.outcome !== 'passed') return { report: against };
      const gains = against.benchmarks.some(({ verdict }) => verdict === 'improved' || verdict === 'added');
      if (!gains) return end(`The branch ${proposal.name} stays as it is.`);
    }

    // The next job then sees no entry as changed that this job has written.
    const latest = (landed: string) => (baseline.isAllThatDiffers(head, landed) ? landed : head);
    if (baseline.isSameIn(commit, tip)) return end('The baseline stays as it is.', latest(tip));
    if (remote.succeeds('push', '--quiet', '--no-verify', 'origin', `${commit}:refs/heads/${branch}`))
      return end(`The baseline is on ${branch}.`, latest(commit));

    const parent = tip;
    tip = remote.fetch(`refs/heads/${branch}`);
    if (tip !== parent) continue;
    job.say(`${branch} refused the push. Proposing the baseline in the branch ${proposal.name}.`);
    await proposal.replaceWith(commit);
    return end(`Merge the branch ${proposal.name} to move the baseline.`);
  }
  return end(
    `The baseline was not pushed, because ${branch} moved during each of ${ATTEMPTS} attempts. The job of its last commit will push it.`,
  );
}

/**
 * The branch in which a baseline waits to be merged, where the main branch is protected. Whoever can push a branch can
 * write it, so its snapshots are never run. It only names a commit of the protected branch to compare with.
 */
class Proposal {
  readonly name: string;
  /** The commit that its baseline is of, for as long as that baseline builds on the main branch's. */
  readonly measured: string | undefined;
  readonly #job: Job;
  readonly #branch: string;
  readonly #commit: string | undefined;

  constructor(job: Job, branch: string, baseline: BaselineInGit, tip: string) {
    const { remote, project } = job;
    const runtime = project.settings.runtime === project.metricsRuntime ? '' : `-${project.settings.runtime}`;
    this.name = `${projectNameOf(portable(topOf(project.root), project.root))}${runtime}-ratchet`;
    this.#job = job;
    this.#branch = branch;
    const ref = `refs/heads/${this.name}`;
    this.#commit = remote.lookUp(ref) && remote.fetch(ref);
    if (!this.#commit) return;

    remote.completeHistoryOf(this.#commit);
    if (remote.precedes(this.#commit, tip) || !remote.succeeds('merge-base', this.#commit, tip)) return;
    const measured = baseline.measuredFor(this.#commit);
    const isCurrent = baseline.isSameIn(remote.git(['merge-base', this.#commit, tip]), tip);
    if (isCurrent && remote.precedes(measured, tip)) this.measured = measured;
  }

  async replaceWith(commit: string): Promise<void> {
    const { host, remote } = this.#job;
    const request = { head: this.name, base: this.#branch, title: RATCHET_SUBJECT };
    const ref = `refs/heads/${this.name}`;
    remote.push(
      `--force-with-lease=${ref}:${this.#commit ?? ''}`,
      ...host.pushOptionsFor(request),
      'origin',
      `${commit}:${ref}`,
    );
    try {
      await host.openRequest(request);
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      this.#job.warn(`Open a pull request from ${this.name}, since this job could not. ${messageOf(error)}`);
    }
  }
}
