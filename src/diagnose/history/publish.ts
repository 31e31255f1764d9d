// What a CI job adds to the data branch.
import { DataBranch, DEFAULT_BRANCH, entriesAt } from '../../baseline/store/history-branch.js';
import { UserError } from '../../core/errors.js';
import { listOf, plural } from '../../core/format.js';
import { type CommitInfo, type HistoryReport, isPair, seriesKeyOf, type TrendEntry } from '../../core/trend.js';
import { groupBy } from '../../core/util.js';
import { isShallow, resolveCommit, tryGit } from '../../project/git.js';
import type { Project } from '../../project/settings.js';
import { lineTo, seriesIn } from './commits.js';
import { type Measuring, measureCommits } from './measure.js';
import { historyOf } from './trends.js';

/** A benchmark that the branch does not know is measured at so many of the latest commits. */
const FIRST_COMMITS = 10;
/** After a longer gap, one pair spans all but so many of the latest commits. */
const GAP_COMMITS = 20;
/** How far back the last measured commit is looked for, and in which steps a shallow clone is deepened for that. */
const MOST_COMMITS = 2000;
const FIRST_DEPTH = 32;

export interface Publishing extends Omit<Measuring, 'filters' | 'published'> {
  branch?: string;
  gitEnv: NodeJS.ProcessEnv;
  draw(history: HistoryReport): string;
}

/** Measures the commits up to HEAD that the data branch lacks, and pushes them. Returns a sentence on what it did. */
export async function publishTrend(project: Project, publishing: Publishing): Promise<string> {
  const { branch: name = DEFAULT_BRANCH, gitEnv, draw, ...measuring } = publishing;
  const { top, hash: head } = resolveCommit(project.root, 'HEAD', 'The trend');
  const branch = new DataBranch(top, name, gitEnv);
  const series = seriesIn(project, top);
  const tip = branch.fetch();
  const published = (tip ? entriesAt(top, tip) : []).filter((entry) => seriesKeyOf(entry) === seriesKeyOf(series));
  const links = published.filter((entry) => isPair(entry) && !entry.anchor);

  const measured = new Set(links.map(({ commit }) => commit.hash));
  const commits = deepenUntil(branch, top, head, (line) => {
    return line.length > GAP_COMMITS && (links.length === 0 || line.some(({ hash }) => measured.has(hash)));
  });
  if (commits.length < 2) return `Nothing was added to ${name}, since HEAD has no parent to be compared with.`;
  const byId = groupBy(links, ({ id }) => id);
  const has = (hash: string) => tryGit(top, ['cat-file', '-e', `${hash}^{commit}`]) !== undefined;
  const obtain = (hash: string) => {
    deepenUntil(branch, top, head, () => has(hash));
    return has(hash);
  };
  const commitsFor = (id: string) => commitsLacking(commits, byId.get(id) ?? []);
  const course = { top, series, commits, commitsFor, obtain, anchorsWhole: false };
  const { entries, errors, stop } = await measureCommits(project, course, { ...measuring, filters: [], published });
  if (stop?.reason === 'interrupted') throw new UserError(`${stop.message} Nothing was added to ${name}.`);

  const added = await branch.append(entries, (all) => draw(historyOf(all)));
  const sentences = [describeAdded(added, name, !stop && errors.length === 0)];
  if (stop) sentences.push(`${stop.message} The next run goes on from there.`);
  if (errors.length > 0) throw new UserError([...sentences, ...errors].join('\n'));
  return sentences.join(' ');
}

/** The commits up to `head`, the oldest first. A shallow clone is deepened until they are enough. */
function deepenUntil(
  branch: DataBranch,
  top: string,
  head: string,
  isEnough: (line: CommitInfo[]) => boolean,
): CommitInfo[] {
  let line = lineTo(top, head, MOST_COMMITS);
  while (!isEnough(line) && line.length < MOST_COMMITS && isShallow(top)) {
    // HEAD may be a commit that the remote lacks, but the oldest one came from there.
    branch.deepen((line[0] as CommitInfo).hash, Math.max(FIRST_DEPTH, line.length));
    const deeper = lineTo(top, head, MOST_COMMITS);
    if (deeper.length === line.length) break;
    line = deeper;
  }
  return line;
}

/** The last commit at which a benchmark was measured, and those that it is to be measured at now. */
function commitsLacking(line: CommitInfo[], links: TrendEntry[]): CommitInfo[] {
  const measured = new Set(links.map(({ commit }) => commit.hash));
  const last = line.findLastIndex(({ hash }) => measured.has(hash));
  if (last < 0) return line.slice(-FIRST_COMMITS - 1);
  return [line[last] as CommitInfo, ...line.slice(last + 1).slice(-GAP_COMMITS - 1)];
}

function describeAdded(added: TrendEntry[], branch: string, isComplete: boolean): string {
  const commits = new Set(added.filter(isPair).map(({ commit }) => commit.hash)).size;
  const problems = [...new Set(added.flatMap(({ problem }) => problem ?? []))];
  const notRun = problems.length > 0 ? ` Some benchmarks did not run at some commits: ${listOf(problems, 1)}` : '';
  if (commits > 0) return `Added ${plural(commits, 'commit')} to the trend on ${branch}.${notRun}`;
  return isComplete && !notRun ? `The trend on ${branch} is up to date.` : `Added no commit to ${branch}.${notRun}`;
}
