import type { Bundle } from '../../bundle/bundle.js';
import { explainFailure } from '../../bundle/explain.js';
import type { BenchFile } from '../../core/benchmark.js';
import { codeOf } from '../../core/errors.js';
import { hashText } from '../../core/hash.js';
import { SNAPSHOT_HASH_DIGITS } from '../../core/snapshot.js';
import { CONFIG_NAME } from '../../project/config.js';
import { cannotWrite } from '../../project/files/write.js';
import type { Context } from '../../run/context.js';
import { asIfBuiltInPlace } from '../snapshot/in-place.js';
import type { Checkout } from './checkout.js';
import { runInOld } from './command.js';
import { type Difference, describe } from './dependencies.js';
import { install } from './install.js';
import { copyPackages, linkNewPackages, linkPackages } from './links.js';
import { explainLacking } from './missing.js';
import { Overlay } from './overlay.js';
import { sharePnp } from './pnp.js';
import type { Reached } from './reached.js';

/** Whose bench files, helpers and data an old tree runs. */
export type Workload = 'today' | 'own';

/** What an old tree is given. */
export interface Supply {
  /** The sites of these are installed. The rest is today's. */
  differences: Difference[];
  /** Today's packages are copied, not linked. That is slower, but nothing in the tree then leads back to today's. */
  copied: boolean;
  workload: Workload;
}

/** A bench file built on the old code. */
export interface OldBundle {
  file: BenchFile;
  /** Its text is that of today's bundle. */
  same: boolean;
}

/** A revision that is ready to run: with its packages, and built. */
export class OldTree {
  readonly checkout: Checkout;
  readonly supply: Supply;
  readonly overlay: Overlay;
  readonly #context: Context;
  readonly #bundles = new Map<string, OldBundle | string>();

  static async prepare(context: Context, checkout: Checkout, supply: Supply): Promise<OldTree> {
    const sites = [...new Set(supply.differences.map(({ site }) => site))];
    const installed = sites.flatMap(({ owners }) => owners);
    const shared = checkout.owners.filter((owner) => !installed.includes(owner));
    try {
      if (sites.length > 0) await install(context, checkout, sites, describe(supply.differences));
      for (const owner of shared) share(checkout, owner, supply.copied);
      await build(context, checkout);
      for (const site of sites) linkNewPackages(checkout, site);
    } catch (error) {
      throw codeOf(error) ? cannotWrite(`the tree of ${checkout.commit.ref}`, error) : error;
    }
    return new OldTree(context, checkout, supply);
  }

  private constructor(context: Context, checkout: Checkout, supply: Supply) {
    this.checkout = checkout;
    this.supply = supply;
    this.overlay = new Overlay(checkout, context.bundler);
    this.#context = context;
  }

  /** A text says why the file does not build here. */
  async bundleOf(file: BenchFile, reached: Reached): Promise<OldBundle | string> {
    if (this.supply.workload === 'today') await this.overlay.layWorkload(reached, file);
    this.overlay.lendIgnored(reached);
    const bundle = this.#bundles.get(file.path) ?? (await this.#bundle(file));
    this.#bundles.set(file.path, bundle);
    return bundle;
  }

  async #bundle(file: BenchFile): Promise<OldBundle | string> {
    const isPresent = (path: string) => this.supply.workload === 'own' || !this.overlay.isGoneWorkload(path);
    try {
      const { checkout } = this;
      const { bundler } = this.#context;
      const tree = {
        name: checkout.commit.ref,
        root: checkout.oldRoot,
        pathOf: (path: string) => checkout.inOld(path),
      };
      const bundle = await bundler.bundleIn(tree, file, isPresent);
      const { externals, inputs } = bundle;
      const program = bundler.stage(bundle, tree.root);
      return {
        file: { ...file, program, externals, inputs },
        same: this.#hashInPlace(bundle) === file.program.hash,
      };
    } catch (error) {
      return explainFailure(error);
    }
  }

  #hashInPlace(bundle: Bundle): string {
    const { scratch, oldRoot: root } = this.checkout;
    return hashText(asIfBuiltInPlace(bundle, { scratch, root }, this.#context.project.root), SNAPSHOT_HASH_DIGITS);
  }
}

function share(checkout: Checkout, owner: string, copied: boolean): void {
  sharePnp(checkout, owner);
  if (copied) copyPackages(checkout, owner);
  else linkPackages(checkout, owner);
}

async function build(context: Context, checkout: Checkout): Promise<void> {
  const { build: command } = context.settings;
  // A project that is newer than the revision has nothing to build there.
  if (command === undefined || checkout.filesUnder(context.project.root).length === 0) return;
  const lacking = checkout.lacking.map((submodule) => explainLacking(checkout, submodule));
  const mend = [`The command is "build" in ${CONFIG_NAME}. It has to work at that revision too.`, ...lacking].join(
    '\n',
  );
  await runInOld(context, checkout, {
    command,
    cwd: checkout.oldRoot,
    name: `The build at ${checkout.commit.ref}`,
    mend,
  });
}
