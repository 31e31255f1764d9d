import assert from 'node:assert/strict';
import { availableParallelism } from 'node:os';
import { test } from 'node:test';
import { benchOf, FAST, lib, SLOW, WIDE } from '../support/gate.js';
import { benchFile } from '../support/rig.js';
import { WarmRig } from '../support/warm-rig.js';

const skip = availableParallelism() < 2 && 'needs two CPUs';

test('--jobs measures side by side, with the verdicts of a plain run', { skip }, async (t) => {
  const rig = new WarmRig(t, {
    '.benchrc.json': { ...WIDE, jobs: 2 },
    'slower.ts': lib(FAST),
    'alike.ts': lib(FAST),
    'a.bench.ts': benchOf("bench('one', run); bench('two', run);", './slower'),
    'b.bench.ts': benchOf("bench('three', run);", './alike'),
  }).commit();
  await rig.expect(0, ['--save-metrics']);
  rig.write({ 'slower.ts': lib(SLOW), 'alike.ts': lib(FAST + 1) });
  for (const args of [[], ['--against', 'HEAD']]) {
    const { benchmarks, durationMs } = await rig.report(1, args);
    const found = benchmarks.map(({ verdict, evidence }) => `${verdict} ${evidence}`);
    assert.deepEqual(found, ['regressed paired', 'regressed paired', 'noise paired']);
    if (args.length === 0)
      assert.ok(benchmarks.reduce((sum, one) => sum + one.durationMs, 0) > durationMs, 'Their times overlap.');
  }
});

test('benchmarks that write one file, or want one socket, do not meet under --jobs', { skip }, async (t) => {
  const rig = new WarmRig(t, {
    'a.bench.ts': benchFile(`import fs from 'node:fs'; import net from 'node:net';
      for (const name of ['x', 'y']) {
        bench('writes ' + name, { setup: () => fs.writeFileSync('owner', name) }, () => {
          if (fs.readFileSync('owner', 'utf8') !== name) fs.writeFileSync('met', '');
        });
        const listen = () => new Promise((ok, fail) => {
          const server = net.createServer().on('error', fail).listen('\\0' + process.cwd(), () => ok(server));
        });
        if (process.platform === 'linux')
          bench('listens ' + name, { setup: listen, teardown: (server) => server.close() }, () => Math.random());
      }`),
  });
  const { stderr } = await rig.expect(0, ['--jobs', '999']);
  assert.match(stderr, /Measuring \d+ at once, not 999/);
  assert.equal(rig.has('met'), false);
});

test('a group with a member that writes a file is measured alone, whichever member comes first', {
  skip,
}, async (t) => {
  const rig = new WarmRig(t, {
    'a.bench.ts': benchFile(`import fs from 'node:fs';
      const [setup, teardown] = ['began', 'ended'].map((word) => () => fs.appendFileSync('log', word + '\\n'));
      group('g', () => { bench('pure', () => Math.random()); bench('writes', { setup, teardown }, () => Math.random()); });`),
    'b.bench.ts': benchFile(`import fs from 'node:fs';
      const look = () => {
        if (fs.existsSync('log') && fs.readFileSync('log', 'utf8').endsWith('began\\n')) console.log('they met');
      };
      for (const name of ['x', 'y', 'z']) bench(name, look);`),
  });
  assert.doesNotMatch((await rig.expect(0, ['--jobs', '2'])).stderr, /they met/);
});
