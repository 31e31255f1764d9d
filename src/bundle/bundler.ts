import { join } from 'node:path';
import { buildsOf, bundlingsOf } from '../adapters/vitest/config/builds.js';
import { VitestConfigs } from '../adapters/vitest/config/configs.js';
import { configIn, isConfigEdited, type TreeConfig } from '../adapters/vitest/config/other-tree.js';
import { markOfShared, resolveConfig } from '../adapters/vitest/config/resolve.js';
import type { BenchFile, Build, StagedProgram } from '../core/benchmark.js';
import type { Bundling, ConfigPart, OtherTree, ResolvedConfig } from '../core/bundling.js';
import type { Entry } from '../core/entry.js';
import { UserError } from '../core/errors.js';
import { Memo } from '../core/memo.js';
import type { RuntimeBundling, RuntimeKind } from '../core/runtime.js';
import type { Manifest } from '../core/snapshot.js';
import { getOrInsert } from '../core/util.js';
import { readSource } from '../project/files/read.js';
import { runFolder, type Scratch } from '../project/scratch.js';
import type { Settings } from '../project/settings.js';
import { Batches } from './batches.js';
import { type Bundle, type BundleSettings, bundleFile } from './bundle.js';
import { type Stageable, stage } from './programs.js';
import { type KnownBundle, StoredBundles } from './stored.js';

/** Makes the programs of one run, of the working folder and of any other tree. Two runs share nothing. */
export class Bundler {
  /** Of the working folder. */
  readonly root: string;
  readonly settings: Settings;
  readonly memo = new Memo();
  readonly #runtime: RuntimeBundling;
  readonly #scratch: Scratch;
  /** These three maps are keyed by the root of a tree. */
  readonly #configs = new Map<string, VitestConfigs>();
  readonly #stored = new Map<string, StoredBundles>();
  readonly #folders = new Map<string, string>();
  /** The parts of a config that each file has run with. If one of them fails later in a watch, an edit has broken it. */
  readonly #provenParts = new Map<string, ConfigPart[]>();
  readonly #batches = new Batches();
  readonly #programsAsFormat1 = new Map<BenchFile, Promise<StagedProgram>>();
  #isClosed = false;

  constructor(root: string, settings: Settings, runtime: RuntimeKind, scratch: Scratch) {
    this.#runtime = runtime.bundling;
    this.root = root;
    this.settings = settings;
    this.#scratch = scratch;
    this.#folders.set(root, scratch.folder);
  }

  get configs(): VitestConfigs {
    return this.#configsOf(this.root);
  }

  /** The ways to build a bench file of the working folder. `saved` are its entries in the baseline. */
  buildsOf(path: string, saved: Entry[]): Promise<Build[]> {
    const needed = this.#provenParts.get(path);
    return buildsOf(this.configs, path, (bundling) => this.#build(path, bundling), { saved, needed });
  }

  accept({ path, config }: BenchFile): void {
    this.#provenParts.set(path, config?.parts ?? []);
  }

  /** Every bundle that a bench file of the working folder may come to be. None if it does not build. */
  async possibleBundlesOf(path: string): Promise<Bundle[]> {
    const bundles: Bundle[] = [];
    for (const bundling of await bundlingsOf(this.configs, path, (given) => this.#build(path, given))) {
      const bundle = await this.bundleIn(this.root, path, { ...this.settings, bundling }).catch(() => undefined);
      if (bundle) bundles.push(bundle);
    }
    return bundles;
  }

  hasOtherConfig(tree: OtherTree, file: BenchFile): boolean {
    return isConfigEdited(tree, file);
  }

  /** The config of a bench file in a whole tree, such as a revision. `withAdditions` adds what is new in the candidate's. */
  configIn(tree: OtherTree, file: BenchFile, withAdditions: boolean): Promise<TreeConfig> {
    return configIn(tree, file, () => this.#configsOf(tree.root), withAdditions);
  }

  /** Bundles the bench file at `path` in the tree at `root`. */
  bundleIn(root: string, path: string, settings: Omit<BundleSettings, 'runtime'>): Promise<Bundle> {
    return bundleFile(root, path, { ...settings, runtime: this.#runtime, memo: this.memo, batches: this.#batches });
  }

  /** To be called where files of the tree at `root` may have changed since it was last bundled. */
  forgetFiles(root = this.root): void {
    this.#stored.delete(root);
  }

  /** `bundleIn` through the cache, for the working folder or a revision. */
  storedBundleIn(root: string, path: string, settings: Omit<BundleSettings, 'runtime'>): Promise<KnownBundle> {
    const stored = getOrInsert(
      this.#stored,
      root,
      () => new StoredBundles(root, this.#scratch.cache, root === this.root),
    );
    return stored.bundleOf(path, { ...settings, runtime: this.#runtime }, () => this.bundleIn(root, path, settings));
  }

  /** A bench file of the working folder, bundled the way that a snapshot of format 1 was. */
  programAsFormat1(file: BenchFile): Promise<StagedProgram> {
    return getOrInsert(this.#programsAsFormat1, file, async () => {
      const settings = { ...this.settings, bundling: file.config?.bundling, asFormat1: true };
      return { ...file.program, ...this.stage(await this.bundleIn(this.root, file.path, settings)) };
    });
  }

  /** Bundles a snapshot that is laid out at `root`, with its own settings. Set-up files and plugins come from `config`. */
  bundleSnapshot(
    root: string,
    manifest: Manifest,
    config: ResolvedConfig | undefined,
    isPresent: BundleSettings['isPresent'],
  ): Promise<Bundle> {
    const { entry, settings } = manifest;
    const [saved, own] = [settings.ofVitest, config?.bundling];
    const bundling = saved ? { setUpFiles: [], ...own, settings: saved, spareAlias: own?.settings?.alias } : own;
    return this.bundleIn(root, entry, { ...this.settingsOfSnapshot(manifest), isPresent, bundling });
  }

  settingsOfSnapshot({ settings }: Manifest): Omit<BundleSettings, 'runtime'> {
    return settings.areLent ? this.settings : settings;
  }

  /** The config for the bench file of a snapshot, which the working folder may no longer have. */
  async configOfSnapshot({ entry, settings }: Manifest, source: string): Promise<ResolvedConfig> {
    const project = settings.ofVitest && (await this.configs.projectOf(entry));
    return resolveConfig(this.configs, entry, source, project);
  }

  /** Changes with what both sides of a pair get of a file's config. Absent where they get nothing. */
  markOfConfig(file: BenchFile): string | undefined {
    return markOfShared(file);
  }

  /** The baseline's text of a source file that holds its own benchmarks, with the candidate's in their place. */
  async withBenchmarksOf(path: string, baseline: string, candidate: string): Promise<string> {
    const { withBlocksOf } = await import('../adapters/vitest/bundling/in-source.js');
    return withBlocksOf(path, baseline, candidate);
  }

  /** Writes a bundle where a worker can load it, to be run in the tree at `root`. */
  stage(bundle: Stageable, root = this.root): StagedProgram {
    // A build that was started ahead can end after the run, whose folders are gone by then.
    if (this.#isClosed) throw new UserError('The run has ended.');
    const folder = getOrInsert(this.#folders, root, () => runFolder(root));
    return stage({ root, folder, loadTimeoutSeconds: this.settings.timeoutSeconds }, bundle);
  }

  close(): void {
    this.#isClosed = true;
    for (const configs of this.#configs.values()) configs.close();
  }

  async #build(path: string, bundling: Bundling | undefined): Promise<BenchFile> {
    const bundle = await this.storedBundleIn(this.root, path, { ...this.settings, bundling });
    const { externals, inputs, imports, generated, fingerprint } = bundle;
    const source = await readSource(join(this.root, path));
    return { path, program: this.stage(bundle), externals, inputs, imports, generated, fingerprint, source };
  }

  #configsOf(root: string): VitestConfigs {
    return getOrInsert(this.#configs, root, () => new VitestConfigs(root, this.settings, this.#scratch.reaper));
  }
}
