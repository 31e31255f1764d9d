import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { run } from '../../src/cli/commands/run.js';
import { settingsOf } from '../../src/project/settings.js';
import { fakePool, fakeVariant } from './fakes.js';

/** What a bundle registers. It may use only `bench(name, body)`. */
function bodiesOf({ path }) {
  const bodies = new Map();
  const host = { file: () => ({}), api: () => (name, body) => bodies.set(name, body) };
  new Function('__ratchetBench1', readFileSync(path, 'utf8'))(host);
  return bodies;
}

/** Starts no process: a call takes as many nanoseconds as the body returns. */
function poolOfReturns() {
  const pool = fakePool();
  const declare = ([name, body]) => {
    const code = { body: body.name || String(body), preparation: '' };
    return { key: name, name, groups: [], kind: 'time', mode: 'run', warnings: [], code };
  };
  const costOf = ({ program, declaration }) => {
    const costNs = bodiesOf(program).get(declaration.key)();
    return fakeVariant(() => costNs);
  };
  return {
    cpus: pool.cpus,
    startAhead() {},
    list: async (program) => [...bodiesOf(program)].map(declare),
    withSamplers: (variants, options, use) => pool.withSamplers(variants.map(costOf), options, use),
  };
}

/** A whole run on a rig, with real files, bundles and snapshots, and a fake sampler. */
export async function fakeRun(rig, { save = false, ratchet = false, filters = [], shard = undefined } = {}) {
  const project = { root: rig.root, config: {}, flags: {} };
  const place = { path: rig.path('bench-metrics.json'), shownAs: 'bench-metrics.json' };
  const folders = [mkdtempSync(rig.path('../stage-'))];
  const context = {
    project,
    settings: settingsOf(project),
    cwd: rig.root,
    stage: { root: rig.root, folder: folders[0], loadTimeoutSeconds: 1 },
    pool: poolOfReturns(),
    machine: { machine: 'fake', node: '20.0.0' },
    emit() {},
    scratch: { temporaryFolder: () => folders[folders.push(mkdtempSync(rig.path('../mirror-'))) - 1] },
  };
  try {
    const places = save ? { save: place } : { baseline: place };
    return await run(context, { ...places, ratchet, filters, shard, gates: true, paired: true });
  } finally {
    for (const folder of folders) rmSync(folder, { recursive: true, force: true });
  }
}
