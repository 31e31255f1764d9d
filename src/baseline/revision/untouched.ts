import { resolve } from 'node:path';
import type { Bundler } from '../../bundle/bundler.js';
import { Fingerprints } from '../../bundle/fingerprints.js';
import { isShared } from '../../bundle/shared-packages.js';
import { isSupplied } from '../../bundle/supplied.js';
import type { BenchFile } from '../../core/benchmark.js';
import { getOrInsert } from '../../core/util.js';
import { NO_TRACE } from '../../measure/probe.js';
import { isSelfContained } from '../../measure/variant.js';
import { packageOf } from '../../project/packages.js';
import { packagesOf } from '../tree/working.js';
import { changedKeys } from './settings.js';
import type { RevisionTree, RevisionTrees, Supply } from './trees.js';

/** Tells, without building anything, that a revision has the very files that a bench file's program was made of. */
export class Untouched {
  readonly #trees: RevisionTrees;
  readonly #bundler: Bundler;
  readonly #supply: Supply;
  readonly #answers = new WeakMap<BenchFile, Promise<boolean>>();
  #fingerprints: Fingerprints | undefined;

  /** `supply` is that of the tree which has the working folder's packages. */
  constructor(trees: RevisionTrees, bundler: Bundler, supply: Supply) {
    this.#trees = trees;
    this.#bundler = bundler;
    this.#supply = supply;
  }

  has(file: BenchFile): Promise<boolean> {
    return getOrInsert(this.#answers, file, async () => {
      if (!this.#usesOnlyWhatIsCommitted(file)) return false;
      const tree = await this.#trees.with(this.#supply);
      return (
        changedKeys(tree.settings, this.#bundler.settings).length === 0 &&
        this.#fingerprintIn(tree, file) === file.fingerprint
      );
    });
  }

  /** Besides packages that the revision would install as they are. */
  #usesOnlyWhatIsCommitted(file: BenchFile): boolean {
    const { root, settings } = this.#bundler;
    const { checkout, dependencies } = this.#trees;
    if (!file.fingerprint || settings.build !== undefined || !isSelfContained(file.program, settings.nodeArgs))
      return false;
    if (this.#bundler.hasOtherConfig(checkout, file)) return false;

    const paths = file.inputs.filter((input) => !isSupplied(input)).map((input) => resolve(root, input));
    const files = paths.filter((path) => !packageOf(path));
    if (!files.every((path) => checkout.files.has(path))) return false;
    const packages = packagesOf(root, file, NO_TRACE).filter((used) => !isShared({ file, trace: NO_TRACE }, used));
    const usage = { file, trace: NO_TRACE, files, output: [], packages };
    return dependencies.unlockedAmong(packages).length === 0 && dependencies.differencesIn(usage).length === 0;
  }

  #fingerprintIn({ checkout }: RevisionTree, file: BenchFile): string {
    this.#fingerprints ??= new Fingerprints(checkout.root, checkout.view);
    return this.#fingerprints.of(file);
  }
}
