// The commits of a trend. They follow first parents, so a merge is one commit.
import { UserError } from '../../core/errors.js';
import { type CommitInfo, type Series, shortHash } from '../../core/trend.js';
import { portable } from '../../project/files/paths.js';
import { git, isShallow, resolveCommit, tryGit } from '../../project/git.js';
import type { Project } from '../../project/settings.js';

const LONGEST_SUBJECT = 200;
const FLAG = '--commits';

export function seriesIn({ root, settings, flags }: Project, top: string): Series {
  return { project: portable(top, root) || '.', runtime: settings.runtime, counted: flags.instructions || undefined };
}

/** At most `count` commits that end with `hash`, the oldest first. */
export function lineTo(top: string, hash: string, count: number): CommitInfo[] {
  const format = ['--no-show-signature', '--encoding=UTF-8', '--format=%H %ct %s'];
  const lines = git(top, ['log', '--first-parent', `--max-count=${count}`, ...format, hash, '--']).split('\n');
  return lines.reverse().map((line) => {
    const [own = '', seconds, ...words] = line.split(' ');
    const time = new Date(1000 * Number(seconds)).toISOString();
    return { hash: own, subject: words.join(' ').slice(0, LONGEST_SUBJECT), time };
  });
}

/** The commits that `--commits` names, after the parent of the oldest, with which the trend starts. */
export function commitsIn(root: string, range: string): { top: string; commits: CommitInfo[]; notes: string[] } {
  const [from = '', to, ...rest] = range.split('..');
  if (from === '' || rest.length > 0 || to?.startsWith('.'))
    throw new UserError(`${FLAG} takes a range such as v1.0..main, or a number of commits, but got "${range}".`);
  const { top, hash } = resolveCommit(root, to || 'HEAD', FLAG);
  // Five digits or more may be a short hash.
  const count = /^\d{1,4}$/.test(range) ? Number(range) : countSince(root, from, { hash, name: to || 'HEAD' });
  const commits = lineTo(top, hash, count + 1);
  const isCut = commits.length <= count && isShallow(top);
  const mend = `Fetch more: git fetch --deepen=${count + 1 - commits.length}`;
  if (commits.length < 2) {
    const cause = isCut ? `This is a shallow clone. ${mend}` : 'A trend needs a commit and its parent.';
    throw new UserError(`${FLAG} ${range} has nothing to compare. ${cause}`);
  }
  const start = shortHash(commits[0] as CommitInfo);
  return { top, commits, notes: isCut ? [`This is a shallow clone, so the trend starts at ${start}. ${mend}`] : [] };
}

function countSince(root: string, from: string, to: { hash: string; name: string }): number {
  const { top, hash } = resolveCommit(root, from, FLAG);
  if (!tryGit(top, ['merge-base', hash, to.hash])) {
    throw new UserError(
      `git has no history that joins ${from} and ${to.name}. In a shallow clone, fetch it: git fetch --unshallow`,
    );
  }
  const count = Number(git(top, ['rev-list', '--first-parent', '--count', `${hash}..${to.hash}`]));
  if (count === 0) throw new UserError(`${to.name} has no commit that ${from} lacks. Name the older commit first.`);
  return count;
}
