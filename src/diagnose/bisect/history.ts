import { UserError } from '../../core/errors.js';
import { git, isDirty, resolveCommit, tryGit } from '../../project/git.js';
import type { Lineage } from './search.js';

/** The commits from a good one to HEAD. It only reads the repository. */
export class History implements Lineage {
  readonly top: string;
  readonly good: string;
  readonly head: string;
  readonly notes: string[] = [];

  constructor(root: string, goodRef: string) {
    const named = resolveCommit(root, goodRef, '--bisect');
    this.top = named.top;
    this.head = resolveCommit(root, 'HEAD', '--bisect').hash;
    const fork = this.forkOf(named.hash, this.head);
    if (!fork) {
      throw new UserError(
        `git has no history that joins ${goodRef} and HEAD. In a shallow clone, fetch it: git fetch --unshallow`,
      );
    }
    if (fork === this.head)
      throw new UserError(`HEAD has no commit that ${goodRef} lacks. Name an older commit, at which it was fast.`);
    this.good = fork;
    if (fork !== named.hash)
      this.notes.push(
        `HEAD does not descend from ${goodRef}, so the search began where they part, at ${this.shortOf(fork)}.`,
      );
    if (isDirty(root))
      this.notes.push('Changes to the code that are not committed were left out. --against HEAD compares those.');
  }

  lineBetween(from: string, to: string): string[] {
    const listed = git(this.top, ['rev-list', '--ancestry-path', '--parents', `${from}..${to}`]).split('\n');
    const parents = new Map(listed.map((line) => line.split(' ')).map(([hash, ...rest]) => [hash, rest]));
    const line: string[] = [];
    for (let hash = to; hash !== from; ) {
      line.push(hash);
      hash = parents.get(hash)?.find((parent) => parent === from || parents.has(parent)) ?? from;
    }
    return line.reverse();
  }

  parentsOf(hash: string): string[] {
    return git(this.top, ['rev-parse', `${hash}^@`]).split('\n');
  }

  forkOf(hash: string, other: string): string | undefined {
    return tryGit(this.top, ['merge-base', hash, other]);
  }

  shortOf(hash: string): string {
    return git(this.top, ['rev-parse', '--short', hash]);
  }

  subjectOf(hash: string): string {
    return git(this.top, ['log', '-1', '--no-show-signature', '--format=%s', hash]);
  }
}
