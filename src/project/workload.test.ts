import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Rig } from '../../test/support/rig.js';
import { belongsTo } from './workload.js';

const PACKAGES = {
  'packages/perf/package.json': { exports: './timer.js' },
  'packages/test/package.json': {},
  'packages/core/package.json': {},
  'benchmarks/package.json': { main: 'index.js' },
  'benchmarks/apps/one/package.json': { main: 'main.js' },
  'test/fixtures/app/package.json': { main: 'main.js' },
};

/** By bench file, the files that belong to it, and those that are measured. */
const PLACES = {
  'a.bench.ts': [
    ['bench/helper.ts', 'test/data.json', 'test/fixtures/app/main.js', 'perf/data.json', 'a.fixture.json'],
    [
      'lib.ts',
      'data.json',
      'perf/timer.ts',
      'src/perf/timer.ts',
      'src/fixtures/a.ts',
      'app/test/a.ts',
      'dist/perf/a.js',
    ],
  ],
  'bench/a.bench.ts': [
    ['bench/lib/helper.ts', 'fixtures/big.ts', 'packages/core/test/fixtures/a.json', '../test/data.json'],
    ['packages/perf/timer.js', 'packages/test/index.js', 'packages/core/src/spec/a.ts', 'bench/node_modules/a/a.js'],
  ],
  'src/a.bench.ts': [
    ['src/__fixtures__/big.ts', 'src/fixtures/big.json', 'src/fixture.json'],
    ['src/perf/timer.ts', 'src/perf/table.json', 'src/test/timer.ts', 'src/fixture.ts'],
  ],
  'src/perf/a.bench.ts': [['src/perf/input.json'], ['src/perf/timer.ts']],
  'perf/a.bench.ts': [['perf/helper.ts'], ['src/perf/timer.ts']],
  'packages/perf/a.bench.ts': [['packages/perf/bench/helper.ts'], ['packages/perf/timer.js']],
  'benchmarks/src/a.bench.ts': [['benchmarks/src/helper.ts', 'benchmarks/apps/one/main.js'], ['src/index.ts']],
};

test('only helpers and fixtures belong to a bench file, and no package or source folder does by its name', (t) => {
  const { root } = new Rig(t, PACKAGES);
  for (const [benchFile, [workload, code]] of Object.entries(PLACES)) {
    const found = [...workload, ...code].filter((name) => belongsTo(root, benchFile, name));
    assert.deepEqual(found, workload, benchFile);
  }
});
