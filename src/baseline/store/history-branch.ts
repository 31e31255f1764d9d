// The data branch: the entries of every project in a repository, and a page that shows them.
import { mkdtempSync } from 'node:fs';
import { devNull, tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf, UserError } from '../../core/errors.js';
import { entryKeyOf, type TrendEntry } from '../../core/trend.js';
import { groupBy } from '../../core/util.js';
import { git, isShallow, tryGit } from '../../project/git.js';
import { remove } from '../../project/system/files.js';
import { PLAIN_GIT } from '../revision/checkout.js';
import { linesOf, parseEntries } from './history-pairs.js';

export const DEFAULT_BRANCH = 'bench-history';
const FOLDER = 'bench-trend';
/** What a branch that was made for this by hand may hold. */
const PLACEHOLDER = /^(\..*|README.*|LICEN[CS]E.*|CNAME)$/i;
/** Anybody who can push may have written the branch, and a string in Node holds 512 MB. */
const MOST_BYTES = 256 * 2 ** 20;
const ATTEMPTS = 20;
/** An attempt that fails although nobody else has pushed is repeated this often, in case a ref was locked. */
const IDLE_ATTEMPTS = 3;
const LONGEST_PAUSE_MS = 500;
const REMOTE_TIMEOUT_MS = 300_000;
const IDENTITY = ['-c', 'user.name=ratchet-bench', '-c', 'user.email=ratchet-bench@localhost'];

export function requireBranchName(top: string, name: string): void {
  if (name.startsWith('-') || tryGit(top, ['check-ref-format', `refs/heads/${name}`]) === undefined)
    throw new UserError(
      `"${name}" cannot be the name of a branch. Choose one that git accepts, such as ${DEFAULT_BRANCH}.`,
    );
}

/** The commits that this clone knows for the branch: its own, and that of `origin`. */
export function tipsOf(top: string, name: string): string[] {
  const tips = [`refs/heads/${name}`, `refs/remotes/origin/${name}`].flatMap((ref) => commitAt(top, ref) ?? []);
  return [...new Set(tips)];
}

function commitAt(top: string, ref: string): string | undefined {
  return tryGit(top, ['rev-parse', '--verify', '--quiet', `${ref}^{commit}`]);
}

export function entriesAt(top: string, tip: string): TrendEntry[] {
  const listing = git(top, ['ls-tree', '-r', '-l', '-z', tip, '--', `${FOLDER}/`]).split('\0');
  const files = listing.map((line) => /^100\d+ blob (\w+) +(\d+)\t.*\.jsonl$/.exec(line)).filter((file) => !!file);
  if (files.reduce((bytes, [, , size]) => bytes + Number(size), 0) > MOST_BYTES)
    throw new UserError(`The data branch has over 256 MB in ${FOLDER}/. Remove the files of old commits from it.`);
  return parseEntries(git(top, ['cat-file', '--batch'], { input: files.map(([, blob]) => `${blob}\n`).join('') }));
}

/** The branch on `origin`. It is written with git's plumbing, so the working folder, the index and HEAD stay as they are. */
export class DataBranch {
  readonly name: string;
  readonly #top: string;
  readonly #env: NodeJS.ProcessEnv;

  /** Only the commands that talk to the remote or make the commit get `env`. */
  constructor(top: string, name: string, env: NodeJS.ProcessEnv) {
    requireBranchName(top, name);
    this.name = name;
    this.#top = top;
    this.#env = env;
  }

  /** The branch's latest commit. Undefined if the remote has no such branch yet. */
  fetch(): string | undefined {
    const ref = `refs/heads/${this.name}`;
    const listed = this.#remote('ls-remote', ['origin', ref]).split(/\s/);
    if (!listed.includes(ref)) return undefined;
    const tip = listed[listed.indexOf(ref) - 1] as string;
    // By its hash, so that two jobs in one clone do not compete for the lock of a ref.
    if (!commitAt(this.#top, tip)) this.#fetch(isShallow(this.#top) ? ['--depth=1', tip] : [tip]);
    const names = git(this.#top, ['ls-tree', '-z', '--name-only', tip]).split('\0').filter(Boolean);
    const foreign = names.find((name) => !PLACEHOLDER.test(name));
    if (foreign && !names.includes(FOLDER))
      throw new UserError(
        `The branch ${this.name} is no data branch: it has ${foreign}. The trend needs a branch that holds nothing else, so name a new one.`,
      );
    this.#track(tip);
    return tip;
  }

  /** In a shallow clone, fetches `count` more commits before `hash`. */
  deepen(hash: string, count: number): void {
    this.#fetch([`--deepen=${count}`, hash]);
  }

  /** Pushes those of `entries` that the branch lacks, with the page that `draw` makes of all, and returns them. */
  async append(entries: TrendEntry[], draw: (all: TrendEntry[]) => string): Promise<TrendEntry[]> {
    let idle = 0;
    let tip = this.fetch();
    for (let attempt = 1; ; attempt++) {
      const known = tip ? entriesAt(this.#top, tip) : [];
      const keys = new Set(known.map(entryKeyOf));
      const added = [...new Map(entries.map((entry) => [entryKeyOf(entry), entry]))]
        .filter(([key]) => !keys.has(key))
        .map(([, entry]) => entry);
      if (added.length === 0) return [];
      const commit = this.#commit(tip, added, draw([...known, ...added]));
      try {
        this.#push(commit);
        return added;
      } catch (error) {
        await sleep(Math.random() * LONGEST_PAUSE_MS);
        const latest = this.fetch();
        if (latest === tip) idle++;
        if (idle === IDLE_ATTEMPTS || attempt === ATTEMPTS) throw error;
        tip = latest;
      }
    }
  }

  #commit(tip: string | undefined, added: TrendEntry[], page: string): string {
    const top = this.#top;
    const files = new Map([['index.html', page]]);
    for (const [hash, own] of groupBy(added, ({ commit }) => commit.hash)) {
      const path = `${FOLDER}/${hash.slice(0, 2)}/${hash}.jsonl`;
      const earlier = tip && tryGit(top, ['cat-file', 'blob', `${tip}:${path}`]);
      files.set(path, `${[...(earlier ? [earlier] : []), ...linesOf(own)].join('\n')}\n`);
    }
    const blobOf = (input: string) => git(top, ['hash-object', '-w', '--stdin'], { input });
    const listing = [...files].map(([path, text]) => `100644 ${blobOf(text)}\t${path}\n`).join('');

    const folder = mkdtempSync(join(tmpdir(), 'ratchet-bench-'));
    try {
      const onIndex = (args: string[], input?: string) =>
        git(top, [...PLAIN_GIT, ...args], { env: { GIT_INDEX_FILE: join(folder, 'index') }, input });
      onIndex(['read-tree', tip ?? '--empty']);
      onIndex(['update-index', '--index-info'], listing);
      const env = this.#env;
      const isKnown = ['AUTHOR', 'COMMITTER'].every((role) => tryGit(top, ['var', `GIT_${role}_IDENT`], { env }));
      const args = ['commit-tree', '--no-gpg-sign', ...(tip ? ['-p', tip] : []), '-m', 'Add to the benchmark trend'];
      return git(top, [...(isKnown ? [] : IDENTITY), ...args, onIndex(['write-tree'])], { env });
    } finally {
      remove(folder);
    }
  }

  /** The remote refuses this if another job has pushed since the fetch. */
  #push(commit: string): void {
    const flags = ['--quiet', '--no-follow-tags', '--no-signed', '--recurse-submodules=no'];
    this.#remote('push', [...flags, 'origin', `${commit}:refs/heads/${this.name}`]);
    this.#track(commit);
  }

  /** `bench history` reads this ref. */
  #track(tip: string): void {
    tryGit(this.#top, [...PLAIN_GIT, 'update-ref', `refs/remotes/origin/${this.name}`, tip]);
  }

  #fetch(args: string[]): void {
    const flags = ['--quiet', '--no-tags', '--no-write-fetch-head', '--no-auto-gc', '--recurse-submodules=no'];
    this.#remote('fetch', [...flags, 'origin', ...args]);
  }

  /** A hook is the project's code, and must not get the credentials. */
  #remote(command: string, args: string[]): string {
    const settings = [`core.hooksPath=${devNull}`, 'core.fsmonitor=false'].flatMap((setting) => ['-c', setting]);
    const options = { env: { GIT_TERMINAL_PROMPT: '0', ...this.#env }, timeoutMs: REMOTE_TIMEOUT_MS };
    try {
      return git(this.#top, [...settings, command, ...args], options);
    } catch (error) {
      const cause = messageOf(error).replace(/^.*? failed: /, '');
      throw new UserError(`Cannot add to the branch ${this.name} of origin, since git ${command} failed: ${cause}`);
    }
  }
}
