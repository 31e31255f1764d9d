import { UserError } from '../../core/errors.js';
import { git, headOf, tryGit } from '../../project/git.js';

/** Each step asks for this many more commits. After the last, the whole history is fetched. */
const DEEPENINGS = [20, 200];

/** A job's clone, which is mostly shallow, and its `origin`. */
export class Remote {
  readonly root: string;
  readonly head: string;
  /** The credentials and the committer. Only git gets them. */
  readonly env: NodeJS.ProcessEnv;

  constructor(root: string, env: NodeJS.ProcessEnv) {
    const head = headOf(root);
    if (!head) throw new UserError(`bench ci needs git and a checkout, and git finds no commit in ${root}.`);
    this.root = root;
    this.head = head;
    this.env = { GIT_TERMINAL_PROMPT: '0', ...env };
  }

  git(args: string[], env: NodeJS.ProcessEnv = {}, input?: string): string {
    return git(this.root, args, { env: { ...this.env, ...env }, input });
  }

  succeeds(...args: string[]): boolean {
    return tryGit(this.root, args, { env: this.env }) !== undefined;
  }

  /** Read from the commit itself, since a shallow clone hides the parents that it lacks. */
  parentsOfHead(): string[] {
    const [header = ''] = this.git(['cat-file', 'commit', this.head]).split('\n\n');
    return [...header.matchAll(/^parent (\w+)$/gm)].map(([, hash]) => hash as string);
  }

  /** The commit that a ref has on the remote, if it exists there. */
  lookUp(ref: string): string | undefined {
    const lines = this.git(['ls-remote', 'origin', ref]).split('\n');
    return lines.map((line) => line.split('\t')).find(([, name]) => name === ref)?.[0];
  }

  /** Returns the commit of a ref or a hash, with the history that this clone lacks back to what it has. */
  fetch(name: string, ...flags: string[]): string {
    this.git(['fetch', '--quiet', '--no-tags', '--no-recurse-submodules', ...flags, 'origin', '--', name]);
    return this.git(['rev-parse', 'FETCH_HEAD']);
  }

  /** Makes sure that the clone has this commit. Its history is not needed. */
  require(hash: string): string {
    if (!/^[0-9a-f]{40,64}$/.test(hash)) throw new UserError(`The base of the change is not a commit's hash: ${hash}`);
    if (this.succeeds('cat-file', '-e', `${hash}^{commit}`)) return hash;
    return this.fetch(hash, ...(this.#isShallow ? ['--depth=1'] : []));
  }

  precedes(earlier: string | undefined, later: string): boolean {
    return !!earlier && this.succeeds('merge-base', '--is-ancestor', '--end-of-options', earlier, later);
  }

  /** The commit at which HEAD left the history of `name`, which is a ref of the remote or a hash. */
  forkPoint(name: string): string {
    const other = this.fetch(name, ...(this.#isShallow ? ['--depth=1'] : []));
    // In a part of the history, the nearest common commit may be missing.
    this.completeHistoryOf(other);
    const found = tryGit(this.root, ['merge-base', other, this.head]);
    if (!found) throw new UserError(`This commit has no history in common with ${name}.`);
    return found;
  }

  /** Fetches the history of HEAD until it holds `hash`, and tells whether it does. */
  headDescendsFrom(hash: string): boolean {
    for (const commits of DEEPENINGS) {
      if (!this.#isShallow || this.precedes(hash, this.head)) break;
      this.fetch(this.head, `--deepen=${commits}`);
    }
    if (!this.precedes(hash, this.head)) this.completeHistoryOf(this.head);
    return this.precedes(hash, this.head);
  }

  completeHistoryOf(hash: string): void {
    if (!this.#isShallow) return;
    this.git(['fetch', '--quiet', '--no-tags', '--no-recurse-submodules', '--unshallow', 'origin', hash, this.head]);
  }

  /** The repository's hooks are for its developers. */
  push(...args: string[]): void {
    this.git(['push', '--quiet', '--no-verify', ...args]);
  }

  get #isShallow(): boolean {
    return this.git(['rev-parse', '--is-shallow-repository']) === 'true';
  }
}
