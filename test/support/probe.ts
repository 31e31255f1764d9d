import { variantOf } from '../../src/measure/variant.js';
import { isWithin, portable } from '../../src/project/files/paths.js';
import { projectOf } from '../../src/project/settings.js';
import { withSession } from '../../src/run/session.js';
import { loadSuite } from '../../src/run/suite/load.js';
import { benchFile, Rig } from './rig.js';

const IMPORTS = `import fs from 'node:fs'; import cp from 'node:child_process'; import { once } from 'node:events';
  import { Worker, SHARE_ENV } from 'node:worker_threads'; import assert from 'node:assert/strict';`;

/**
 * Traces the one benchmark of `source` in a project whose path has a space. The lists hold what lies in the project, by
 * its path from the root, and `all` is the trace itself.
 */
export async function probe(t, source, files = {}, config = {}) {
  const rig = files instanceof Rig ? files : new Rig(t, files, 'my project');
  rig.write({ 'a.bench.mjs': benchFile(`${IMPORTS} ${source}`) });
  const { root } = rig;
  const project = projectOf({ root, cwd: root, config, flags: {}, given: {} }, (name) => name);
  return withSession(project, {}, async (session) => {
    const { benchmarks, failures } = await loadSuite(session, ['a.bench.mjs']);
    if (failures.length > 0) throw new Error(JSON.stringify(failures));
    let output = '';
    const all = await session.pool.trace({
      ...variantOf(session.project, benchmarks[0]),
      onOutput: (text) => (output += text),
    });
    const own = (paths) => paths.filter((path) => isWithin(root, path)).map((path) => portable(root, path));
    const lists = ['scripts', 'reads', 'listings', 'lookups', 'writes'].map((name) => [name, own(all[name])]);
    return { ...Object.fromEntries(lists), all, output, rig };
  });
}
