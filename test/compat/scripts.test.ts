import assert from 'node:assert/strict';
import { test } from 'node:test';
import { FakeRig } from '../support/warm-rig.js';

test('a script is the main module, however it asks, and no file that it imports is', async (t) => {
  const mitata = "import { bench, run } from 'mitata'; import './cli.mjs';";
  const go = "{ bench('a', () => 1); run(); }";
  const suite = "new (require('benchmark').Suite)().add('a', function () { return 1; }).run();";
  const rig = new FakeRig(t, {
    'cli.mjs': "if (import.meta.main || process.argv[1] === import.meta.filename) throw new Error('started');",
    'cli.cjs': "if (require.main === module) throw new Error('started');",
    'argv.bench.mjs': `${mitata} if (process.argv[1] === import.meta.filename) ${go}`,
    'meta.bench.ts': `${mitata} if (import.meta.main) ${go}`,
    'mixed.bench.ts': `${mitata} export const x = 1; if (require.main === module) ${go}`,
    'sloppy.bench.cjs': `require('./cli.cjs'); leaked = 1; if (module !== require.main) throw 1; ${suite}`,
    'vitest.bench.ts': "import { bench } from 'vitest'; bench(import.meta.main ? 'main' : 'a', () => 1);",
  });
  const { benchmarks } = await rig.report(0, ['--test']);
  assert.deepEqual(
    benchmarks.map(({ id }) => id),
    ['argv.bench.mjs', 'meta.bench.ts', 'mixed.bench.ts', 'sloppy.bench.cjs', 'vitest.bench.ts'].map(
      (file) => `${file} > a`,
    ),
  );
});

test("a tool is found and supplied under Vite+'s name for it, and under Deno's", async (t) => {
  const rig = new FakeRig(t, {
    'bench/plus.ts': "import { bench } from 'vite-plus/test';\nbench(import.meta.env.MODE ? 'a' : 'b', () => 1);",
    'bench/deno.ts': "import { bench, run } from 'npm:mitata@^1.0.34'; bench('a', () => 1); await run();",
  });
  const { benchmarks } = await rig.report(0, ['--test']);
  assert.deepEqual(
    benchmarks.map(({ id }) => id),
    ['bench/deno.ts > a', 'bench/plus.ts > a'],
  );
});

test('a helper that chooses between tools gets each of them, and a bench file that times a tool gets the real one', async (t) => {
  const imports = "import * as mitata from 'mitata'; import { Bench } from 'tinybench';";
  const rig = new FakeRig(t, {
    'node_modules/tinybench/package.json': { name: 'tinybench', version: '2.9.0' },
    'node_modules/tinybench/index.js': 'exports.Bench = class { static isReal = true; };',
    'either.mjs': `${imports} export const time = (tool, body) =>
      tool === 'mitata' ? (mitata.bench(tool, body), mitata.run()) : new Bench().add(tool, body).run();`,
    'a.bench.mjs': "import { time } from './either.mjs'; await time('tinybench', () => 1);",
    'b.bench.mjs': "import { time } from './either.mjs'; await time('mitata', () => 1);",
    'c.bench.mjs': `${imports} mitata.bench(Bench.isReal ? 'real' : 'supplied', () => new Bench()); await mitata.run();`,
  });
  const { stdout } = await rig.expect(0, ['--list']);
  assert.equal(stdout, 'a.bench.mjs > tinybench\nb.bench.mjs > mitata\nc.bench.mjs > real\n');
});
