import type { Bundling } from '../core/bundling.js';
import type { Cache } from '../project/cache.js';
import type { Bundle } from './bundle.js';
import { Fingerprints } from './fingerprints.js';
import { type Traits, traitsOf } from './programs.js';

export interface KnownBundle extends Bundle {
  /** Absent where it is not known what decides the bundle. */
  fingerprint?: string;
  traits?: Traits;
}

/** The working folder's ordinary bundles, kept from one run to the next. */
export class StoredBundles {
  readonly #root: string;
  readonly #cache: Cache;
  readonly #settings: unknown;
  #current: Fingerprints | undefined;

  /** `settings` are all that the bundles of this run have in common. */
  constructor(root: string, cache: Cache, settings: unknown) {
    this.#root = root;
    this.#cache = cache;
    this.#settings = settings;
  }

  /** The stored bundle of a bench file, if nothing that decides it has changed, and else the one that `build` makes. */
  async bundleOf(path: string, bundling: Bundling | undefined, build: () => Promise<Bundle>): Promise<KnownBundle> {
    const [slot, key] = [`bundle ${path} ${!!bundling}`, JSON.stringify([this.#settings, bundling])];
    const stored = this.#cache.read<KnownBundle>(slot, key);
    if (stored && stored.fingerprint === this.#fingerprints.of(stored)) return stored;

    const startMs = Date.now();
    const bundle = await build();
    if (!bundle.isOrdinary) return bundle;
    const known = { ...bundle, fingerprint: this.#fingerprints.of(bundle), traits: traitsOf(bundle.code) };
    if (!this.#fingerprints.isUnchangedSince(startMs)) return bundle;
    this.#cache.write(slot, key, known);
    return known;
  }

  /** The bundles of one turn of the event loop share a look at the files. A build that they wait for ends in a later turn. */
  get #fingerprints(): Fingerprints {
    if (this.#current) return this.#current;
    setImmediate(() => {
      this.#current = undefined;
    });
    this.#current = new Fingerprints(this.#root);
    return this.#current;
  }
}
