import { ProcessPool } from '../../src/measure/pool.js';
import { Scratch } from '../../src/project/scratch.js';
import { findRuntime } from '../../src/runtimes/table.js';

const NODE = await findRuntime('.', 'node');

/** A real pool for a rig, closed when the test ends. */
export function poolOf(t, { root }, { runtime = NODE, nodeArgs = [], signal = undefined } = {}) {
  const scratch = new Scratch(root, signal);
  const pool = new ProcessPool({ root, runtime, nodeArgs, scratch, signal });
  t.after(() => pool.close().finally(() => scratch.close()));
  return { pool, scratch };
}

/** The benchmark named `a` of a file in the rig. The file is run as it is, with no bundling. */
export function variantAt(rig, file) {
  return {
    program: { path: rig.path(file), root: rig.root, loadTimeoutSeconds: 60, hermetic: false, mayUseTls: false },
    declaration: { key: 'a', kind: 'time' },
    timeoutSeconds: 60,
  };
}

/** The text of such a file. `rest` are the arguments of `bench` after the name. */
export function bundleOf(rest, head = '') {
  return `${head}; __ratchetBench1.api('ratchet-bench', 'bench')('a', ${rest});`;
}

export function withSampler(pool, variant, use, options = {}) {
  return pool.withSamplers([variant], { check: false, touchHeap: false, ...options }, ([sampler]) => use(sampler));
}
