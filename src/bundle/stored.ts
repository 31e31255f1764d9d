import type { Cache } from '../project/cache.js';
import { type Bundle, type BundleSettings, mayBeOrdinary } from './bundle.js';
import { Fingerprints } from './fingerprints.js';
import { type Traits, traitsOf } from './programs.js';

export interface KnownBundle extends Bundle {
  /** Absent where it is not known what decides the bundle. */
  fingerprint?: string;
  traits?: Traits;
}

/** The ordinary bundles of one tree, kept from one run to the next. Once the tree is edited, it takes a new instance. */
export class StoredBundles {
  readonly #root: string;
  readonly #cache: Cache;
  readonly #isWorking: boolean;
  /** The files as they were at the first look-up. */
  readonly #known: Fingerprints;
  #current: Fingerprints | undefined;

  /** All revisions share one set of slots, and the working folder has another. */
  constructor(root: string, cache: Cache, isWorking = true) {
    this.#root = root;
    this.#cache = cache;
    this.#isWorking = isWorking;
    this.#known = new Fingerprints(root);
  }

  /** The stored bundle of a bench file, if nothing that decides it has changed, and else the one that `build` makes. */
  async bundleOf(path: string, settings: BundleSettings, build: () => Promise<Bundle>): Promise<KnownBundle> {
    const { runtime, nodeArgs, define, alias, external, conditions, bundling } = settings;
    const slot = JSON.stringify(['bundle', path, !!bundling, this.#isWorking]);
    const ofRuntime = [runtime.platform, runtime.conditions(nodeArgs)];
    const key = JSON.stringify([ofRuntime, define, alias, external, conditions, bundling]);
    const stored = mayBeOrdinary(settings) ? this.#cache.read<KnownBundle>(slot, key) : undefined;
    if (stored && stored.fingerprint === this.#known.of(stored)) return stored;

    const startMs = Date.now();
    const bundle = await build();
    if (!bundle.isOrdinary) return bundle;
    const known = { ...bundle, fingerprint: this.#fingerprints.of(bundle), traits: traitsOf(bundle.code) };
    if (!this.#fingerprints.isUnchangedSince(startMs)) return bundle;
    this.#cache.write(slot, key, known);
    return known;
  }

  /** A look at the files that is later than any build which has ended. The bundles of one turn of the event loop share it. */
  get #fingerprints(): Fingerprints {
    if (this.#current) return this.#current;
    setImmediate(() => {
      this.#current = undefined;
    });
    this.#current = new Fingerprints(this.#root);
    return this.#current;
  }
}
