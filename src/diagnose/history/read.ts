// The history of one project, from what is stored and from a range of commits.

import { readHistory, trendsOf } from '../../baseline/store/history.js';
import { DEFAULT_BRANCH, entriesAt, requireBranchName, tipsOf } from '../../baseline/store/history-branch.js';
import { readEntries } from '../../baseline/store/history-pairs.js';
import { UserError } from '../../core/errors.js';
import { fileOfKey } from '../../core/matching.js';
import type { HistoryReport, TrendEntry } from '../../core/trend.js';
import { quietly } from '../../project/files/paths.js';
import { Filters } from '../../project/filters.js';
import { git, isDirty, resolveCommit } from '../../project/git.js';
import { benchCommandLine } from '../../project/package-manager.js';
import type { Project } from '../../project/settings.js';
import { commitsIn, seriesIn } from './commits.js';
import type { Measuring } from './measure.js';
import { historyOf } from './trends.js';

/** All that is stored: the data branch, the local pairs of the commits that led to HEAD, and earlier runs. */
export function storedHistory(project: Project, filters: string[], branch?: string): HistoryReport {
  const { root, cwd, given, settings } = project;
  const resolveHead = () => resolveCommit(root, 'HEAD', '--branch');
  const head = branch === undefined ? quietly(resolveHead) : resolveHead();
  const entries = (head ? [...publishedFor(project, head.top, branch), ...localUpTo(root, head.hash)] : [])
    .filter(({ runtime }) => given.runtime === undefined || runtime === settings.runtime)
    .filter(({ counted }) => counted || !given.instructions);
  const runs = trendsOf(readHistory(root));
  if (entries.length === 0 && runs.length === 0) {
    throw new UserError(
      `There is no history yet. Each run adds to it. To measure the last 20 commits, run: ${benchCommandLine(root, 'history', '--commits', '20')}`,
    );
  }

  const known = [...new Set([...entries, ...runs].map(({ id }) => id))].map((id) => ({ id }));
  const fileOf = ({ id }: { id: string }) => fileOfKey(id) ?? '';
  const { matched } = new Filters(filters, root, cwd, [...new Set(known.map(fileOf))]).apply(known, fileOf);
  if (matched.length === 0) throw new UserError(`Nothing in the history matches "${filters.join('" or "')}".`);
  const ids = new Set(matched.map(({ id }) => id));
  const isWanted = ({ id }: { id: string }) => ids.has(id);
  return { ...historyOf(entries.filter(isWanted)), runs: runs.filter(isWanted) };
}

/** The trend over a range of commits. What is not stored yet is measured. */
export async function measuredHistory(
  project: Project,
  { range, branch }: { range: string; branch?: string },
  measuring: Omit<Measuring, 'published'>,
): Promise<HistoryReport> {
  const { top, commits, notes } = commitsIn(project.root, range);
  const course = { top, series: seriesIn(project, top), commits, anchorsWhole: true };
  const published = publishedFor(project, top, branch);
  const { measureCommits } = await import('./measure.js');
  const { entries, errors, stop, ...measured } = await measureCommits(project, course, { ...measuring, published });

  const history = historyOf(entries);
  notes.push(...measured.notes);
  if (isDirty(project.root))
    notes.push(
      'Changes to the code that are not committed were left out. Every commit ran the bench files as they are now.',
    );
  if (stop) {
    const text = `${stop.message} What was measured is kept, and the same command goes on from there.`;
    (stop.reason === 'interrupted' ? errors : notes).push(text);
  }
  if (history.trends.length === 0 && stop?.reason !== 'interrupted') errors.push('No two commits could be compared.');
  return { ...history, notes, errors };
}

/** Of the data branch, as far as this clone has fetched it. A branch that was named must be there. */
function publishedFor(project: Project, top: string, branch: string | undefined): TrendEntry[] {
  if (branch !== undefined) requireBranchName(top, branch);
  const tips = tipsOf(top, branch ?? DEFAULT_BRANCH);
  if (branch !== undefined && tips.length === 0) {
    throw new UserError(
      `This clone has no branch "${branch}". If it is on the remote, fetch it:\n  git fetch origin ${branch}:refs/remotes/origin/${branch}`,
    );
  }
  const own = seriesIn(project, top).project;
  return tips.flatMap((tip) => entriesAt(top, tip)).filter((entry) => entry.project === own);
}

/** The file may also hold other branches, and commits that a rebase has replaced. */
function localUpTo(root: string, head: string): TrendEntry[] {
  const entries = readEntries(root);
  if (entries.length === 0) return [];
  const line = new Set(git(root, ['rev-list', '--first-parent', head, '--']).split('\n'));
  return entries.filter(({ commit }) => line.has(commit.hash));
}
