import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { mkdirSync, rmSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { build } from 'esbuild';
import { REPOSITORY } from '../../../test/support/rig.js';
import { FakeRig } from '../../../test/support/warm-rig.js';
import { hashText } from '../../core/hash.js';
import { SNAPSHOT_HASH_DIGITS, SNAPSHOT_HEADER } from '../../core/snapshot.js';
import { updateBaseline } from './baseline.js';
import { MetricsFile } from './metrics-file.js';
import { Snapshots } from './snapshots.js';

function saving(value) {
  const code = `${SNAPSHOT_HEADER}\n${value}\n`;
  return { code, sets: [['a', { value, noise: 0, snapshot: hashText(code, SNAPSHOT_HASH_DIGITS) }]] };
}
const save = (path, { code, sets }) =>
  updateBaseline({ path, shownAs: 'm.json' }, { renames: new Map(), sets: new Map(sets), removals: [] }, () => code);

/** Kills its own process just before the file operation whose number is in KILL_AT. */
const KILLER = `const fs = require('fs'); let step = 0;
  for (const name of ['open', 'write', 'writeFileSync', 'fsync', 'rename', 'mkdir', 'rmdir', 'mkdirSync', 'rmSync', 'unlink']) {
    const original = fs[name];
    fs[name] = (...given) => { if (++step == process.env.KILL_AT) process.kill(process.pid, 'SIGKILL'); return original(...given); };
  }
  require('module').syncBuiltinESMExports();`;

test('a kill at any step of a write leaves the old baseline or the new, each with its snapshot', async (t) => {
  const rig = new FakeRig(t, { 'killer.cjs': KILLER }).link('node_modules', join(REPOSITORY, 'node_modules'));
  const path = rig.path('m.json');
  const { code, sets } = saving(2);
  const contents = `import { updateBaseline } from './src/baseline/store/baseline.ts';
    await updateBaseline({ path: 'm.json', shownAs: '' }, { renames: new Map(), sets: new Map(${JSON.stringify(sets)}), removals: [] }, () => ${JSON.stringify(code)});`;
  await build({
    stdin: { contents, resolveDir: REPOSITORY },
    bundle: true,
    packages: 'external',
    platform: 'node',
    format: 'esm',
    outfile: rig.path('write.mjs'),
  });

  const seen = [];
  for (let step = 1, killed = true; killed; step++) {
    await save(path, saving(1));
    const { signal, status } = spawnSync(process.execPath, ['-r', './killer.cjs', 'write.mjs'], {
      cwd: rig.root,
      env: { KILL_AT: String(step) },
    });
    killed = signal === 'SIGKILL';
    assert.ok(killed || status === 0);
    const { value, snapshot } = MetricsFile.read(path, '').entries.get('a');
    assert.equal(new Snapshots(path, '').read(snapshot).code, saving(value).code);
    seen.push(value);
    rmSync(`${path}.lock`, { recursive: true, force: true });
  }
  assert.match(seen.join(''), /^1{8,}2{2,}$/);
});

test('a lock that a killed run left is taken over', async (t) => {
  const rig = new FakeRig(t);
  mkdirSync(rig.path('m.json.lock'));
  utimesSync(rig.path('m.json.lock'), 0, 0);
  assert.equal((await save(rig.path('m.json'), saving(1))).changed, true);
});

test('no entry can point outside the snapshots folder, and files there that are not ours stay', async (t) => {
  const rig = new FakeRig(t, { 'm.snapshots/notes.txt': 'mine', 'secret.txt': saving(1).code });
  await save(rig.path('m.json'), saving(2));
  assert.match(new Snapshots(rig.path('m.json'), '').read('../secret').problem, /not a hash/);
  assert.equal(rig.read('m.snapshots/notes.txt'), 'mine');
});

test('a baseline of format 1 still opens, and its snapshots still run', async (t) => {
  const rig = FakeRig.from(t, 'formats/1');
  const { benchmarks } = await rig
    .write({ 'lib.ts': `${rig.read('lib.ts')}globalThis.edited = true;` })
    .report(0, ['--ratchet-noise-percent=500']);
  assert.deepEqual(
    benchmarks.map(({ evidence }) => evidence),
    ['paired', 'paired', 'numbers', 'paired'],
  );
});
