import assert from 'node:assert/strict';
import { chmodSync } from 'node:fs';
import { test } from 'node:test';
import { setTimeout } from 'node:timers/promises';
import { benchFile } from '../support/rig.js';
import { FakeRig } from '../support/warm-rig.js';

const BUILT = {
  'a.bench.ts': benchFile("import n from './dist/n.js'; metric('n', () => n); bench('b', () => n);"),
  'node_modules/.bin/maker':
    '#!/bin/sh\necho chatter; echo run >> runs; mkdir -p dist; echo "export default 7" > dist/n.js',
  '.benchrc.json': { build: 'maker' },
};

test('every command that loads bench files builds once, in the root, with the installed tools, in silence', async (t) => {
  const rig = new FakeRig(t, { ...BUILT, 'sub/x': '' });
  chmodSync(rig.path('node_modules/.bin/maker'), 0o755);
  for (const args of [['> n'], ['--list'], ['--test']]) {
    assert.doesNotMatch((await rig.expect(0, args, { cwd: 'sub' })).text, /chatter/);
    rig.remove('dist');
  }
  const watch = rig.start(['--watch', '> n']);
  await watch.until(/Watching/);
  watch.child.kill();
  await watch.done;
  assert.equal(rig.read('runs'), 'run\n'.repeat(4));
});

test('a build that fails shows its output and exits 2', async (t) => {
  const rig = new FakeRig(t, { ...BUILT, '.benchrc.json': { build: 'echo one; echo two >&2; exit 5' } });
  assert.match((await rig.expect(2)).text, /The build failed \(exit code 5\).* \| one \| two .*"build" in/);
});

test('Ctrl-C during a build leaves none of its processes', async (t) => {
  const rig = new FakeRig(t, { ...BUILT, '.benchrc.json': { build: 'sleep 60 & echo $! > next; mv next pid; wait' } });
  const { child, done } = rig.start();
  while (!rig.has('pid')) await setTimeout(20);
  child.kill('SIGINT');
  await done;
  const signalUntilGone = async () => {
    for (let tries = 0; tries < 500; tries++) await setTimeout(20, process.kill(Number(rig.read('pid')), 0));
  };
  await assert.rejects(signalUntilGone, { code: 'ESRCH' });
});
