import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { describe, test } from 'node:test';
import { costs, lib, using } from '../support/against.js';
import { benchFile, Rig, WORK } from '../support/rig.js';
import { RUNTIMES } from '../support/runtimes.js';
import { storedManifest } from '../support/stored.js';

const valueIn = (name, expression, imports = '') =>
  benchFile(`${imports} metric('${name}', {}, async () => ${expression});`);

for (const { name, title, path, start, readText, spawn } of RUNTIMES) {
  const rigOf = (t, files) => new Rig(t, { '.benchrc.json': { runtime: path }, ...files });
  const file = `bench-metrics.${name}.json`;

  describe(title, () => {
    test('saves to a file of its own, and catches a slowdown in pairs', async (t) => {
      const rig = rigOf(t, { 'a.bench.ts': using('./lib'), 'lib.ts': lib(10_000) });
      const saved = await rig.report(0, ['--save-metrics']);
      assert.match(saved.runtime, new RegExp(`^${name} \\d`));
      assert.deepEqual([saved.node, rig.has('bench-metrics.json'), rig.has('deno.lock')], [undefined, false, false]);
      assert.equal(rig.metrics(file)['a.bench.ts > a'].runtime, saved.runtime);

      const { only } = await rig.write({ 'lib.ts': lib(40_000) }).report(1);
      assert.deepEqual([only.evidence, only.profile], ['paired', undefined]);
      assert.match((await rig.expect(0, ['history'])).stdout, new RegExp(`${title} \\d+\\.\\d+`));
    });

    test('a result and what passes through blackBox are not optimised away, and an empty body is told', async (t) => {
      const { of } = await rigOf(t, {
        'a.bench.ts': benchFile(`${WORK}
          bench('returned', () => work(2000));
          bench('boxed', () => { blackBox(work(2000)); });
          bench('constant', () => { for (let i = 0; i < 1000; i++) blackBox(Math.sin(blackBox(0.5))); });
          bench('empty', () => {});`),
      }).report(0);
      for (const kept of ['returned', 'boxed', 'constant'])
        assert.ok(of(kept).value > 500, `${kept}: ${of(kept).value}`);
      assert.deepEqual(
        of('empty').warnings.map(({ code }) => code),
        ['no-work'],
      );
    });

    test('resolves its own export condition, in the bundle and at run time', async (t) => {
      const { of } = await rigOf(t, {
        'package.json': { dependencies: { dual: '1' } },
        'node_modules/dual/package.json': {
          name: 'dual',
          type: 'module',
          exports: { [name]: './own.js', default: './any.js' },
        },
        'node_modules/dual/own.js': 'export default 2;',
        'node_modules/dual/any.js': 'export default 1;',
        'a.bench.ts': valueIn('bundled', 'value', "import value from 'dual';"),
        'b.bench.ts': valueIn('loaded', "(await import(blackBox('dual'))).default"),
      }).report(0);
      assert.deepEqual([of('bundled').value, of('loaded').value], [2, 2]);
    });

    test('what workers, processes and imports load is stored, and what is read is recorded', async (t) => {
      const starts = {
        web: `() => new Promise((done) => { const w = new Worker(new URL('./web.mjs', import.meta.url), { type: 'module' }); w.onmessage = () => done(w.terminate()); })`,
        thread: `() => once(new Thread(new URL('./thread.mjs', import.meta.url)), 'exit')`,
        process: `() => execFileSync(process.execPath, [...${JSON.stringify(start)}, 'process.mjs'])`,
        own: `() => ${spawn}([...${JSON.stringify(start)}, 'own.mjs'])`,
        imported: `() => import(blackBox('./imported.mjs'))`,
      };
      const scripts = Object.keys(starts);
      const rig = rigOf(t, {
        'a.bench.ts': benchFile(`
          import { execFileSync } from 'node:child_process';
          import { once } from 'node:events';
          import { readFileSync } from 'node:fs';
          import { Worker as Thread } from 'node:worker_threads';
          const steps = [${Object.values(starts)}, () => readFileSync('node.txt'), () => ${readText}('own.txt')];
          bench('a', { setup: async () => { for (const step of steps) await step(); } }, () => Math.random());`),
        ...Object.fromEntries(scripts.map((one) => [`${one}.mjs`, `import './${one}-lib.mjs';`])),
        ...Object.fromEntries(scripts.map((one) => [`${one}-lib.mjs`, one === 'web' ? 'postMessage(1);' : ''])),
        'node.txt': 'a',
        'own.txt': 'b',
      });
      await rig.expect(0, ['--save-metrics']);
      const { snapshot, inputs } = rig.metrics(file)['a.bench.ts > a'];
      const manifest = storedManifest(rig, snapshot, file);
      assert.deepEqual(manifest.scripts, scripts.flatMap((one) => [`${one}-lib.mjs`, `${one}.mjs`]).sort());
      assert.deepEqual(Object.keys(inputs), ['node.txt', 'own.txt']);
    });

    test('--against, shards and their merge work, and a fault is shown at its line', async (t) => {
      const rig = rigOf(t, { 'a.bench.ts': valueIn('a', 'cost', "import { cost } from './lib';"), 'lib.ts': costs(5) });
      rig.commit().write({ 'lib.ts': costs(9) });
      assert.equal((await rig.report(1, ['--against', 'HEAD'])).only.baseline.value, 5);

      await rig.expect(0, ['--shard', '1/1', '--format=json=1.json']);
      await rig.expect(0, ['merge', '1.json', '--ratchet-metrics']);
      assert.equal(rig.metrics(file)['a.bench.ts > a'].value, 9);

      rig.write({ 'b.bench.ts': benchFile("\nbench('b', () => {\n throw new Error('no');\n});") });
      assert.match((await rig.expect(2, ['--test'])).text, /Error: no at .*b\.bench\.ts:3/);
    });

    test('the command runs on it, and then measures on it', async (t) => {
      const rig = new Rig(t, { 'a.bench.ts': using('./lib'), 'lib.ts': lib(10_000) });
      const options = { starter: [path, ...start] };
      assert.match((await rig.report(0, ['--save-metrics'], options)).runtime, new RegExp(`^${name} `));
      const { only } = await rig.write({ 'lib.ts': lib(40_000) }).report(1, [], options);
      assert.equal(only.accept, `npx bench 'a.bench.ts > a' --save-metrics --runtime ${name}`);
    });

    test('what it cannot give is refused by name', async (t) => {
      const rig = rigOf(t, { 'a.bench.ts': using('./lib'), 'lib.ts': lib(1) });
      for (const [args, what] of [
        [['profile'], 'bench profile'],
        [['--instructions'], '--instructions'],
      ])
        assert.match((await rig.expect(2, args)).text, new RegExp(`${what} does not work on ${title}`));
    });

    test('its numbers get no verdict beside those of Node', async (t) => {
      const rig = new Rig(t, { 'a.bench.ts': valueIn('a', '1'), 'b.bench.ts': valueIn('b', '1') });
      const own = ['--runtime', path];
      await rig.expect(0, ['--save-metrics', '--shard=1/2', '--format=json=node.json']);
      const { notes } = await rig.report(0, own);
      assert.match(notes.join(), /bench-metrics\.json is the baseline of Node/);
      await rig.expect(0, [...own, '--save-metrics']);
      await rig.expect(0, [...own, '--shard=2/2', '--format=json=own.json']);
      for (const args of [
        [...own, '--baseline', 'bench-metrics.json'],
        [...own, '--save-metrics=bench-metrics.json'],
        ['--ratchet-metrics', file],
        ['compare', 'bench-metrics.json', file],
        ['compare', 'node.json', 'own.json'],
        ['merge', 'node.json', 'own.json'],
      ])
        assert.match((await rig.expect(2, args)).text, new RegExp(`Node.*${title}|${title}.*Node`));
    });

    test('it is found in node_modules, and is exit 2 with how to get it where it is missing', async (t) => {
      const rig = new Rig(t, { 'a.bench.ts': valueIn('a', '1') });
      const bare = { env: { PATH: rig.root } };
      assert.match((await rig.expect(2, ['--runtime', name], bare)).text, new RegExp(`npm install --save-dev ${name}`));
      rig.link(`node_modules/${name}`, path.replace(new RegExp(`(node_modules/${name})/.*`), '$1'));
      await rig.expect(0, ['--runtime', name], bare);
    });
  });
}

const [bun, deno] = RUNTIMES;
const ALLOCATING = benchFile("bench('a', { allocationPercent: 5 }, () => new Array(1000).fill(0.5));");

test('the file that the settings name is for their own runtime, and another gets its name added', async (t) => {
  const savedBy = async (config, ...args) => {
    const rig = new Rig(t, { 'a.bench.ts': valueIn('a', '1'), '.benchrc.json': { metrics: 'base.json', ...config } });
    return (await rig.report(0, ['--save-metrics', ...args])).writes[0].file;
  };
  assert.equal(await savedBy({}, '--runtime', bun.path), 'base.bun.json');
  assert.equal(await savedBy({ runtime: bun.path }), 'base.json');
  assert.equal(await savedBy({ runtime: 'bun' }, '--runtime', 'node'), 'base.node.json');
});

test("Bun's modules load on Bun, and on Node the error names Bun", async (t) => {
  const rig = new Rig(t, {
    'a.bench.ts': valueIn(
      'a',
      "new Database().query('select 7 as n').get().n",
      "import { Database } from 'bun:sqlite';",
    ),
  });
  assert.equal((await rig.report(0, ['--runtime', bun.path])).only.value, 7);
  assert.match((await rig.expect(2)).text, /Run with --runtime bun/);
});

test('Deno gives allocations. Bun shows none, and says that their gate was not checked', async (t) => {
  const rig = new Rig(t, { 'a.bench.ts': ALLOCATING });
  const { allocation } = (await rig.report(0, ['--runtime', deno.path])).only;
  assert.ok(allocation.bytesPerCall >= 8000 && allocation.bytesPerCall < 20_000);
  const { only } = await rig.report(0, ['--runtime', bun.path]);
  assert.equal(only.allocation, undefined);
  assert.match(only.warnings.map(({ message }) => message).join(), /"allocationPercent" was not checked: Bun/);
});

test("on Deno, the runner's own collections are of the young generation, as on Node", async (t) => {
  const rig = new Rig(t, { 'a.bench.ts': ALLOCATING, '.benchrc.json': { nodeArgs: ['--v8-flags=--trace-gc'] } });
  const { stderr } = await rig.expect(0, ['--runtime', deno.path]);
  assert.match(stderr, /Scavenge.*testing/);
});

test('on Deno, a file that never loads may be waiting for packages', async (t) => {
  const rig = new Rig(t, { 'a.bench.ts': benchFile('for (;;);') });
  assert.match((await rig.expect(2, ['--runtime', deno.path, '--timeout', '1'])).text, /"deno install"/);
});

test('on Deno, deno.json leads to files and URLs, and Deno.bench has the real Deno beside it', async (t) => {
  const server = createServer((_, response) =>
    response.writeHead(200, { 'content-type': 'text/javascript' }).end('export const steps = 5000;'),
  ).listen(0, '127.0.0.1');
  t.after(() => server.close());
  await once(server, 'listening');
  const imports = { '@/': './src/', far: `http://127.0.0.1:${server.address().port}/far.js` };
  const rig = new Rig(t, {
    'deno.json': { imports },
    'deno.lock': { version: '5' },
    'src/lib.ts': `${WORK} export const run = (steps) => work(steps);`,
    'a.bench.ts': `import { run } from '@/lib.ts'; import { steps } from 'far';
      Deno.bench(Deno.version.typescript && 'a', () => run(steps));`,
  });
  const run = (code, ...args) =>
    rig.report(code, ['--runtime', deno.path, ...args], { env: { DENO_DIR: rig.path('../cache') } });
  await run(0, '--save-metrics');
  assert.deepEqual(Object.keys(rig.metrics('bench-metrics.deno.json')['a.bench.ts > a'].inputs), ['deno.lock']);
  rig.write({ 'src/lib.ts': `${WORK} export const run = (steps) => work(4 * steps);` });
  assert.equal((await run(1)).only.evidence, 'paired');
});

test('on Deno, an edit to a vendored module is a change', async (t) => {
  const vendored = 'vendor/example.invalid/lib.ts';
  const rig = new Rig(t, {
    '.benchrc.json': { runtime: deno.path },
    'deno.json': { vendor: true },
    [vendored]: lib(10_000),
    'a.bench.ts': using('https://example.invalid/lib.ts'),
  }).commit();
  const { only } = await rig.write({ [vendored]: lib(40_000) }).report(1, ['--against', 'HEAD']);
  assert.equal(only.evidence, 'paired');
});

test("a stored baseline of Bun's opens with its snapshot, and catches a slowdown", async (t) => {
  const rig = Rig.from(t, 'formats/2-bun');
  assert.equal((await rig.report(0, ['--runtime', bun.path, '--only-changed'])).only.evidence, 'identical');
  rig.write({ 'lib.ts': rig.read('lib.ts').replace('step < count', 'step < 10 * count') });
  assert.equal((await rig.report(1, ['--runtime', bun.path])).only.evidence, 'paired');
});

test('a runtime that is none is exit 2, with the cause', async (t) => {
  const rig = new Rig(t, { 'a.bench.ts': valueIn('a', '1'), 'notes.txt': '' });
  const causes = {
    bnu: /must be node, bun, deno, chromium, firefox or the path/,
    './none': /does not exist/,
    'notes.txt': /does not run as Node/,
  };
  for (const [given, cause] of Object.entries(causes))
    assert.match((await rig.expect(2, ['--runtime', given])).text, cause);
});
