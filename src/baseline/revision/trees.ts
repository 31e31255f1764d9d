import { join } from 'node:path';
import type { Bundler } from '../../bundle/bundler.js';
import type { BenchFile, BundleContents, Program } from '../../core/benchmark.js';
import { codeOf, UserError } from '../../core/errors.js';
import type { Emit } from '../../core/events.js';
import { firstLine } from '../../core/format.js';
import { getOrInsert } from '../../core/util.js';
import { CONFIG_NAME } from '../../project/config.js';
import { ancestors, isWithin } from '../../project/files/paths.js';
import { cannotWrite } from '../../project/files/write.js';
import { type Commit, topOf } from '../../project/git.js';
import type { Scratch } from '../../project/scratch.js';
import type { Project, Settings } from '../../project/settings.js';
import { buildCached } from '../output/cache.js';
import { inPlaceFor, isSameBundle } from '../tree/compare.js';
import { copyPackages, linkPackages } from '../tree/links.js';
import { programIn } from '../tree/program.js';
import { Checkout } from './checkout.js';
import { Dependencies, type Difference, describe } from './dependencies.js';
import { FolderCache } from './folder-cache.js';
import { install, runIn } from './install.js';
import type { InstallSite } from './install-site.js';
import { LfsError } from './lfs.js';
import { explainLacking } from './missing.js';
import { RevisionOverlay, type RevisionUsage } from './overlay.js';
import { sharePnp } from './pnp.js';
import { changedKeys, settingsAt, withAdditions } from './settings.js';

export interface SetUp {
  project: Project;
  scratch: Scratch;
  emit: Emit;
}

export interface Supply {
  /** The sites of these are installed. All other packages are the working folder's. */
  differences: Difference[];
  /** Those packages are copied, not linked. That is slower, but nothing in the tree then leads back to the working folder. */
  copied: boolean;
  /** What it gets of the working folder. Additions are new data and new settings. */
  overlay: 'workload' | 'workload and additions' | 'none';
}

export interface Built {
  bundle: Pick<BundleContents, 'inputs' | 'imports' | 'externals'>;
  program: Program;
  isSameBundle: boolean;
  asInPlace(text: string): string;
  /** The name of another tool's config that has been edited, and that it had to take from the working folder. */
  sharedConfig?: string;
}

/** A revision that is ready to run: with its packages, and built. */
export class RevisionTree {
  readonly checkout: Checkout;
  readonly supply: Supply;
  readonly settings: Settings;
  readonly overlay: RevisionOverlay;
  readonly #bundler: Bundler;
  readonly #built = new Map<string, Promise<Built | UserError>>();
  readonly #laid = new WeakSet<RevisionUsage>();

  constructor(checkout: Checkout, supply: Supply, settings: Settings, bundler: Bundler) {
    this.checkout = checkout;
    this.supply = supply;
    this.settings = settings;
    this.overlay = new RevisionOverlay(checkout);
    this.#bundler = bundler;
  }

  /** Puts in place what a benchmark takes from the working folder. */
  async lay(usage: RevisionUsage): Promise<void> {
    if (this.#laid.has(usage)) return;
    this.#laid.add(usage);
    const { edits, root } = this.checkout;
    const newData = this.supply.overlay === 'workload and additions' ? usage.newData : [];
    if (this.supply.overlay !== 'none') await this.overlay.layWorkload(usage, newData, this.#bundler);
    this.overlay.lendIgnored(usage);
    if (this.checkout.edits > edits) this.#bundler.forgetFiles(root);
  }

  /** The bench file's program, or why the file does not build here. */
  async build(usage: RevisionUsage): Promise<Built | UserError> {
    await this.lay(usage);
    const { file } = usage;
    return getOrInsert(this.#built, file.path, () => this.#bundle(file));
  }

  async #bundle(file: BenchFile): Promise<Built | UserError> {
    const { checkout, overlay, supply, settings } = this;
    const isPresent = (path: string) => supply.overlay === 'none' || !overlay.isGoneWorkload(file.path, path);
    try {
      const config = await this.#bundler.configIn(checkout, file, supply.overlay === 'workload and additions');
      const options = { ...settings, isPresent, bundling: config.bundling };
      const build = () => this.#bundler.storedBundleIn(checkout.root, file.path, options);
      const bundle = await checkout.lfs.withContents(build);
      const program = { ...programIn(checkout, this.#bundler, bundle, settings), globals: config.globals };
      return {
        bundle: { inputs: bundle.inputs, imports: bundle.imports, externals: bundle.externals },
        program,
        isSameBundle: isSameBundle(checkout, bundle, file),
        asInPlace: inPlaceFor(checkout, bundle),
        sharedConfig: config.shared,
      };
    } catch (error) {
      if (error instanceof UserError && !(error instanceof LfsError)) return error;
      throw error;
    }
  }
}

/** The trees of one revision. One serves all benchmarks, unless they need other packages or the revision's own workload. */
export class RevisionTrees {
  /** For what the commit holds. The first tree is made of it. */
  readonly checkout: Checkout;
  readonly dependencies: Dependencies;
  readonly #settings: Settings;
  readonly #setUp: SetUp;
  readonly #bundler: Bundler;
  readonly #made = new Map<string, RevisionTree | UserError>();

  constructor(commit: Commit, setUp: SetUp, bundler: Bundler, hasIgnoredSettings: boolean) {
    const { root, copy } = setUp.project;
    this.checkout = new Checkout(
      setUp.scratch.temporaryFolder(),
      root,
      copy ? { ...commit, top: topOf(root) } : commit,
    );
    this.dependencies = new Dependencies(this.checkout);
    this.#settings = settingsAt(this.checkout, setUp.project, hasIgnoredSettings);
    this.#setUp = setUp;
    this.#bundler = bundler;
    new FolderCache(setUp, 'installs').prune();
  }

  /** False where nothing says how the revision's build output is made. A package that it lacks has none to make. */
  get isBuilt(): boolean {
    const { root, copy } = this.#setUp.project;
    const lacksOwners = copy?.build.owners.every((name) => !this.checkout.holds(join(root, name)));
    return this.#settings.build !== undefined || !!lacksOwners;
  }

  get hasNewSettings(): boolean {
    return changedKeys(this.#settingsFor('workload and additions'), this.#settings).length > 0;
  }

  /** Throws where the install or the build fails. Only the first to ask is given its output. */
  async with({ differences, copied, overlay }: Supply): Promise<RevisionTree> {
    const { build, install } = this.#setUp.project.settings;
    const supply = {
      differences: install === false ? [] : differences,
      // A build would write through a link, into the working folder's node_modules.
      copied: copied || build !== undefined,
      overlay,
    };
    const sites = [...new Set(supply.differences.map(({ site }) => site.folder))].sort();
    const key = JSON.stringify([sites, supply.copied, overlay]);
    const known = this.#made.get(key);
    if (known instanceof UserError) throw known;
    if (known) return known;
    try {
      const tree = await this.#make(key, supply);
      this.#made.set(key, tree);
      return tree;
    } catch (error) {
      if (error instanceof UserError) this.#made.set(key, new UserError(firstLine(error.message)));
      throw error;
    }
  }

  #settingsFor(overlay: Supply['overlay']): Settings {
    const current = this.#setUp.project.settings;
    return overlay === 'workload and additions' ? withAdditions(this.#settings, current) : this.#settings;
  }

  async #make(key: string, supply: Supply): Promise<RevisionTree> {
    const { project, scratch } = this.#setUp;
    const { build, install } = project.settings;
    const isFirst = this.#made.size === 0;
    const checkout = isFirst
      ? this.checkout
      : new Checkout(scratch.temporaryFolder(), project.root, this.checkout.commit);
    try {
      await prepare(this.#setUp, checkout, supply, this.#settings.build);
      return new RevisionTree(checkout, supply, this.#settingsFor(supply.overlay), this.#bundler);
    } catch (error) {
      const sharesAll = supply.differences.length === 0;
      const differences = build && install !== false && sharesAll ? this.dependencies.differencesAtRoot() : [];
      if (!(error instanceof UserError) || differences.length === 0) throw error;
      // The build may need a tool that the working folder no longer has.
      this.#made.set(key, error);
      return this.with({ ...supply, differences });
    }
  }
}

async function prepare(
  setUp: SetUp,
  checkout: Checkout,
  { differences, copied }: Supply,
  build?: string,
): Promise<void> {
  const sites = [...new Set(differences.map(({ site }) => site))];
  const installed = sites.flatMap(({ owners }) => owners);
  try {
    if (sites.length > 0) await install(setUp, checkout, sites, describe(differences));
    for (const owner of checkout.owners.filter((folder) => !installed.includes(folder))) {
      sharePnp(checkout, owner);
      if (copied) copyPackages(checkout, owner);
      else linkPackages(checkout, owner);
    }
    await runBuild(setUp, checkout, build);
    for (const site of sites) linkNewPackages(checkout, site);
  } catch (error) {
    throw codeOf(error) ? cannotWrite(`the tree of ${checkout.name}`, error) : error;
  }
}

/** Links those of the working folder's packages that a site's own install lacks, since the workload may need them. */
function linkNewPackages(checkout: Checkout, site: InstallSite): void {
  for (const owner of site.owners) {
    const above = ancestors(owner).filter((folder) => isWithin(checkout.working.top, folder));
    const isFound = (name: string) => above.some((folder) => checkout.has(join(folder, 'node_modules', name)));
    linkPackages(checkout, owner, (name) => !isFound(name) && !site.insistsOn(name));
  }
}

async function runBuild(setUp: SetUp, checkout: Checkout, command: string | undefined): Promise<void> {
  const { project, scratch } = setUp;
  // A project that is newer than the revision has nothing to build there.
  if (command === undefined || !checkout.holds(project.root)) return;
  if (project.copy) return buildCached(setUp, checkout, command);
  const lacking = checkout.lacking.map((submodule) => explainLacking(checkout, submodule));
  const mend = [`The command is "build" in ${CONFIG_NAME}. It has to work at that revision too.`, ...lacking].join(
    '\n',
  );
  try {
    await runIn(scratch, checkout, { command, cwd: checkout.root, name: `The build at ${checkout.name}`, mend });
  } catch (error) {
    if (!(error instanceof UserError) || command === project.settings.build) throw error;
    // The command may have been changed because it did not work.
    await runBuild(setUp, checkout, project.settings.build);
  }
}
