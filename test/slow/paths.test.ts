import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { cpSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { findRuntime } from '../../src/runtimes/table.js';
import { bundleOf, poolOf, variantAt, withSampler } from '../support/pool.js';
import { benchFile, PLAIN_ENV, REPOSITORY, Rig, WORK } from '../support/rig.js';
import { RUNTIMES } from '../support/runtimes.js';

for (const { name, title, path } of RUNTIMES) {
  test(`${title} is timed and traced where the root, TMPDIR and the package have a comma in their paths`, (t) => {
    const rig = new Rig(
      t,
      {
        'deno.json': {},
        'tmp/keep': '',
        'data.txt': 'abc',
        'a.bench.ts': benchFile("import { readFileSync } from 'node:fs'; bench('a', () => readFileSync('data.txt'));"),
      },
      'one, two',
    ).link('tool/node_modules', join(REPOSITORY, 'node_modules'));
    for (const part of ['bin', 'dist', 'package.json'])
      cpSync(join(REPOSITORY, part), rig.path(`tool/${part}`), { recursive: true });
    const options = { cwd: rig.root, env: { ...PLAIN_ENV, TMPDIR: rig.path('tmp') }, encoding: 'utf8' };
    const { status, stdout, stderr } = spawnSync(
      process.execPath,
      ['tool/bin/bench.js', '--runtime', path, '--save-metrics'],
      options,
    );
    assert.equal(status, 0, stdout + stderr);
    assert.deepEqual(Object.keys(rig.metrics(`bench-metrics.${name}.json`)['a.bench.ts > a'].inputs), ['data.txt']);
    assert.deepEqual(readdirSync(rig.path('..')), ['one, two']);
  });
}

test("Deno's optimiser is heard under a root with a comma", async (t) => {
  const rig = new Rig(t, { 'a.mjs': bundleOf('() => work(1000)', WORK) }, 'one, two');
  const { pool } = poolOf(t, rig, {
    runtime: await findRuntime(rig.root, RUNTIMES.find(({ name }) => name === 'deno').path),
  });
  assert.ok((await withSampler(pool, variantAt(rig, 'a.mjs'), (sampler) => sampler.slice(50_000))).compilingNs > 0);
});

test('bench profile --asm works under a long root and a long TMPDIR', async (t) => {
  const files = { 'a.bench.ts': benchFile(`${WORK} bench('a', () => work(1000));`), 'tmp/keep': '' };
  const rig = new Rig(t, files, 'long'.repeat(30));
  const { text } = await rig.expect(0, ['profile', 'a', '--jit', '--asm'], { env: { TMPDIR: rig.path('tmp') } });
  assert.match(text, /imul|mul /);
  assert.deepEqual(readdirSync(rig.path('..')), ['long'.repeat(30)]);
});
