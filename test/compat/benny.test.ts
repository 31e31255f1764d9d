import assert from 'node:assert/strict';
import { test } from 'node:test';
import { takeLog } from '../support/real-tool.js';
import { FakeRig } from '../support/warm-rig.js';

test("a process runs only its own benchmark's set-up, and listing runs none", async (t) => {
  const rig = new FakeRig(t, {
    log: '',
    'a.bench.mjs': `import b, { add } from 'benny';
      import { appendFileSync, existsSync, rmSync, writeFileSync } from 'node:fs';
      const log = (text) => appendFileSync('log', text + '\\n');
      const open = 'open-' + process.pid;
      writeFileSync(open, '');
      let calls = 0;
      const alone = async () => { if (++calls > 1) throw new Error('not awaited'); await new Promise(setImmediate); calls--; };
      const { results, fastest } = await b.suite(
        'forms',
        add('sync', () => { log('sync'); return () => existsSync(open) || missing; }),
        add('async set-up', async () => { await null; log('async set-up'); return () => 1; }),
        add('async body', () => { log('async body'); return alone; }),
        add.skip('skipped', () => log('skipped')),
        b.configure({ cases: { minSamples: 1 } }),
        b.cycle(({ name, ops }) => console.log(name, 'made', ops)),
        b.complete(() => rmSync(open)),
        b.save({ folder: 'results' }),
      );
      console.log('The winner is', fastest.name);
      await b.suite('after ' + results[0].name, add('left out', () => 1), add.only('plain', () => 1));`,
  });
  await rig.expect(0, ['--list']);
  assert.deepEqual(takeLog(rig), ['']);

  const { benchmarks, text } = await rig.report(0, ['--test']);
  assert.deepEqual(
    benchmarks.map(({ id }) => id.replace('a.bench.mjs > ', '')),
    ['forms > sync', 'forms > async set-up', 'forms > async body', 'after sync > plain'],
  );
  assert.deepEqual(takeLog(rig).sort(), ['', 'async body', 'async set-up', 'sync']);
  assert.doesNotMatch(text, /made|winner/);
  assert.match(text, /save\(\) is not written/);
  assert.equal(rig.has('results'), false);
});

test('a set-up sees the variables as they were at its suite, and what an earlier benchmark left if it needs that', async (t) => {
  const rig = new FakeRig(t, {
    'a.bench.cjs': `const { add, suite } = require('benny');
      let encoded;
      suite('codec', add('encode', () => { encoded = [1]; }), add('decode', () => encoded[0]));
      for (var size of [1, 2]) {
        const expected = size;
        suite('size ' + size, add('a', () => { require('node:assert').equal(size, expected); return () => 1; }));
      }`,
  });
  const { benchmarks } = await rig.report(0, ['--test']);
  assert.deepEqual(
    benchmarks.map(({ id }) => id.replace('a.bench.cjs > ', '')),
    ['codec > encode', 'codec > decode', 'size 1 > a', 'size 2 > a'],
  );
});
