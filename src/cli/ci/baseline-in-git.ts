import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { snapshotsPathOf } from '../../baseline/store/snapshots.js';
import { RUNTIME_TITLES } from '../../core/runtime.js';
import { scratchFolder } from '../../project/scratch.js';
import { metricsOf, type Project } from '../../project/settings.js';
import { remove } from '../../project/system/files.js';
import { RATCHET_SUBJECT, RATCHET_TRAILER } from './names.js';
import type { Remote } from './remote.js';

/** The metrics file and its snapshots, as commits have them. The clone's own index is left alone. */
export class BaselineInGit {
  readonly #remote: Remote;
  readonly #metrics: string;
  readonly #snapshots: string;
  readonly #pathspecs: string[];
  readonly #ofAllRuntimes: string[];
  readonly #index: NodeJS.ProcessEnv;

  constructor(remote: Remote, project: Project) {
    const { metrics } = project.settings;
    this.#remote = remote;
    this.#metrics = metrics;
    this.#snapshots = snapshotsPathOf(metrics);
    this.#pathspecs = [this.#metrics, this.#snapshots].map((path) => `:(literal)${path}`);
    this.#ofAllRuntimes = Object.keys(RUNTIME_TITLES)
      .map((runtime) => metricsOf(project, runtime))
      .flatMap((path) => [path, snapshotsPathOf(path)]);
    this.#index = { GIT_INDEX_FILE: join(scratchFolder(remote.root), 'index') };
  }

  isSameIn(commit: string, other: string): boolean {
    return this.#remote.succeeds('diff', '--quiet', commit, other, '--', ...this.#pathspecs);
  }

  /** The baselines of other runtimes do not count as a difference, since their ratchets push to the same branch. */
  isAllThatDiffers(commit: string, other: string): boolean {
    const others = this.#ofAllRuntimes.map((path) => `:(exclude,literal)${path}`);
    return this.#remote.succeeds('diff', '--quiet', commit, other, '--', ':/', ...others);
  }

  /** The commit that a ratchet measured for the baseline in `commit`. Undefined where a person has saved that baseline. */
  measuredFor(commit: string): string | undefined {
    const format = `--format=%(trailers:key=${RATCHET_TRAILER},valueonly)`;
    return /^[0-9a-f]{40,64}$/.exec(this.#remote.git(['log', '-1', format, commit, '--', ...this.#pathspecs]))?.[0];
  }

  /** Replaces the baseline of the working folder. */
  checkOut(commit: string): void {
    for (const path of [this.#metrics, this.#snapshots]) remove(join(this.#remote.root, path));
    this.#withIndexOf(commit, (git) =>
      git(['checkout-index', '-z', '--stdin'], git(['ls-files', '-z', '--', ...this.#pathspecs])),
    );
  }

  /** A child of `parent` with the working folder's baseline, and with nothing else that the job has written. */
  commitOn(parent: string): string {
    const [metrics = '', snapshots = ''] = this.#pathspecs;
    const { root, head } = this.#remote;
    mkdirSync(join(root, this.#snapshots), { recursive: true });
    return this.#withIndexOf(parent, (git) => {
      git(['add', '--all', '--', metrics]);
      // A rule such as *.txt is not meant for snapshots, but one that names their folder is.
      if (!this.#remote.succeeds('check-ignore', '--quiet', '--', this.#snapshots))
        git(['add', '--all', '--force', '--', snapshots]);
      return git([
        'commit-tree',
        '-p',
        parent,
        '-m',
        RATCHET_SUBJECT,
        '-m',
        `${RATCHET_TRAILER}: ${head}`,
        git(['write-tree']),
      ]);
    });
  }

  #withIndexOf(commit: string, work: (git: (args: string[], input?: string) => string) => string): string {
    const git = (args: string[], input?: string) => this.#remote.git(args, this.#index, input);
    try {
      git(['read-tree', commit]);
      return work(git);
    } finally {
      remove(this.#index.GIT_INDEX_FILE as string);
    }
  }
}
