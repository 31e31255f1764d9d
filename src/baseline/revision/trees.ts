import { UserError } from '../../core/errors.js';
import type { Commit } from '../../project/git.js';
import type { Context } from '../../run/context.js';
import { Checkout } from './checkout.js';
import { Dependencies } from './dependencies.js';
import { installCacheOf } from './install.js';
import { OldTree, type Supply } from './old-tree.js';

/** The old trees of a run. One serves all benchmarks, unless they need other packages or the revision's own workload. */
export class Trees {
  /** For what the commit holds. The first tree is made of it. */
  readonly checkout: Checkout;
  readonly dependencies: Dependencies;
  readonly #context: Context;
  readonly #made = new Map<string, OldTree | UserError>();

  constructor(context: Context, commit: Commit) {
    this.checkout = new Checkout(context, commit);
    this.dependencies = new Dependencies(this.checkout, context.project.root);
    this.#context = context;
    installCacheOf(context).prune();
  }

  /** Throws where the install or the build fails. Only the first to ask is given its output. */
  async with({ differences, copied, workload }: Supply): Promise<OldTree> {
    const { build, install } = this.#context.settings;
    // A build would write through a link, into today's node_modules.
    const supply = {
      differences: install === false ? [] : differences,
      copied: copied || build !== undefined,
      workload,
    };
    const key = JSON.stringify([
      [...new Set(supply.differences.map(({ site }) => site.folder))].sort(),
      supply.copied,
      workload,
    ]);
    const known = this.#made.get(key);
    if (known instanceof UserError) throw known;
    if (known) return known;
    try {
      const tree = await this.#make(key, supply);
      this.#made.set(key, tree);
      return tree;
    } catch (error) {
      if (error instanceof UserError) this.#made.set(key, new UserError(error.message.replace(/\n.*/s, '')));
      throw error;
    }
  }

  async #make(key: string, supply: Supply): Promise<OldTree> {
    const { build, install } = this.#context.settings;
    const checkout = this.#made.size === 0 ? this.checkout : new Checkout(this.#context, this.checkout.commit);
    try {
      return await OldTree.prepare(this.#context, checkout, supply);
    } catch (error) {
      const sharesAll = supply.differences.length === 0;
      const differences = build && install !== false && sharesAll ? this.dependencies.differencesAtRoot() : [];
      if (!(error instanceof UserError) || differences.length === 0) throw error;
      // The build may need a tool that is gone today.
      this.#made.set(key, error);
      return this.with({ ...supply, differences });
    }
  }
}
