import assert from 'node:assert/strict';
import { test } from 'node:test';
import { WORK } from '../support/rig.js';
import { FakeRig } from '../support/warm-rig.js';

const NO_NODE_ENV = { env: { NODE_ENV: undefined } };
const METRIC = "import { metric } from 'ratchet-bench';";
const inSource = (steps, calls) => `${WORK} export const run = () => work(${steps});
  if (import.meta.vitest) {
    const { bench } = import.meta.vitest;
    bench('run', () => { let sum = 0; for (let i = 0; i < ${calls}; i++) sum += run(); return sum; });
  }`;

test('slower in-source code fails by a saved baseline, even where its benchmark has become lighter', async (t) => {
  const rig = new FakeRig(t, { 'src/a.ts': inSource(1000, 10) });
  rig.write({ '.benchrc.json': { include: ['src/a.ts'] } });
  await rig.expect(0, ['--save-metrics']);
  const { only } = await rig.write({ 'src/a.ts': inSource(5000, 1) }).report(1);
  assert.deepEqual([only.verdict, only.evidence], ['regressed', 'paired']);
});

test("--against runs today's in-source benchmarks on the old code around them, also for a file that imports it", async (t) => {
  const source = (cost, calls) => `${METRIC} export const cost: number = ${cost};
    if (import.meta.vitest) metric('own', () => cost * ${calls});`;
  const rig = new FakeRig(t, {
    '.benchrc.json': { include: ['src/*.ts'] },
    'src/a.ts': source(1, 10),
    'src/b.ts': `${METRIC} import { cost } from './a'; metric('other', () => cost);`,
  }).commit();
  const { benchmarks } = await rig.write({ 'src/a.ts': source(3, 2) }).report(1, ['--against', 'HEAD']);
  assert.deepEqual(
    benchmarks.map(({ name, baseline, value }) => [name, baseline.value, value]),
    [
      ['own', 2, 6],
      ['other', 1, 3],
    ],
  );
});

test('a saved tree globs its own files, and a slowdown behind a mock is caught', async (t) => {
  const rig = new FakeRig(t, {
    'src/rules/a.ts': 'export default 500;',
    'src/rules/gone.ts': 'export default 500;',
    'src/db.ts': "import 'not-installed'; export const factor = 0;",
    'src/lib.ts': `import { factor } from './db'; ${WORK}
      const rules = Object.values(import.meta.glob('./rules/*.ts', { eager: true, import: 'default' }));
      export const run = () => rules.map((steps) => work(steps * factor));`,
    'a.bench.ts': "import { run } from './src/lib'; vi.mock('./src/db', () => ({ factor: 2 })); bench('a', run);",
  });
  await rig.expect(0, ['--save-metrics']);
  rig.write({ 'src/rules/new.ts': 'export default 9000;' }).remove('src/rules/gone.ts');
  const { only } = await rig.report(1);
  assert.deepEqual([only.verdict, only.evidence], ['regressed', 'paired']);
});

test("--against globs the revision's own code, and today's fixtures", async (t) => {
  const count = (pattern) => `Object.keys(import.meta.glob('${pattern}')).length`;
  const rig = new FakeRig(t, {
    'src/rules/a.ts': '',
    'fixtures/a.ts': '',
    'fixtures/gone.ts': '',
    'a.bench.ts': `${METRIC} metric('code', () => ${count('./src/rules/*')}); metric('data', () => ${count('./fixtures/*')});`,
  }).commit();
  rig.write({ 'src/rules/new.ts': '', 'fixtures/b.ts': '', 'fixtures/c.ts': '' }).remove('fixtures/gone.ts');
  const { of } = await rig.report(1, ['--against', 'HEAD']);
  assert.deepEqual([of('code').baseline.value, of('code').value, of('data').baseline.value], [1, 2, 3]);
});

test("a number saved before a file had vitest's environment neither fails it nor counts as beaten", async (t) => {
  const source = (name) =>
    `import { bench } from 'vitest'; ${WORK} const steps = ${name} === 'test' ? 20000 : 1000; bench('a', () => work(steps));`;
  const rig = new FakeRig(t, { 'a.bench.ts': source('process.env.NODE_ENV'), 'b.bench.ts': source("'test'") });
  await rig.expect(0, ['--save-metrics'], NO_NODE_ENV);
  const entries = Object.entries(rig.metrics());
  assert.deepEqual(
    entries.map(([, { environment }]) => environment),
    ['vitest', 'vitest'],
  );
  const older = entries.map(([id, { value, noise, unit }]) => [id, { value: value / 20, noise: noise / 20, unit }]);
  rig.write({ 'bench-metrics.json': { version: 1, metrics: Object.fromEntries(older) } });
  // The second file cannot tell the difference, so its number holds.
  assert.deepEqual(
    (await rig.report(1, [], NO_NODE_ENV)).benchmarks.map(({ verdict }) => verdict),
    ['inconclusive', 'regressed'],
  );
});

test("the old side gets today's environment, and a file that does not use vitest gets none", async (t) => {
  const reads = `${METRIC} import { cost } from './lib'; metric('m', () => cost);`;
  const rig = new FakeRig(t, {
    'lib.ts': "export const cost = process.env.VITEST || process.env.NODE_ENV ? 5 : 1; export const old = 'old';",
    'a.bench.ts': `${reads} import { old } from './lib'; metric(old, () => 1);`,
    'b.bench.ts': reads,
  }).commit();
  // This cannot be built at the revision, which then runs its own file.
  rig.write({
    'lib.ts': `${rig.read('lib.ts')} export const added = 'added';`,
    'a.bench.ts': `${reads} import { added } from './lib'; bench.skip(added, () => {});`,
  });
  const { of } = await rig.report(0, ['--against', 'HEAD'], NO_NODE_ENV);
  assert.deepEqual([of('a.bench.ts > m').baseline.value, of('a.bench.ts > m').value], [5, 5]);
  assert.equal(of('b.bench.ts > m').value, 1);
});

test('a saved tree keeps its file in __mocks__, so an edit of the mocked file is no change', async (t) => {
  const rig = new FakeRig(t, {
    'src/db.ts': "throw new Error('real');",
    'src/__mocks__/db.ts': 'export const steps = 500;',
    'a.bench.ts': `import { steps } from './src/db'; vi.mock('./src/db'); ${WORK} bench('a', () => work(steps));`,
  });
  await rig.expect(0, ['--save-metrics']);
  rig.write({ 'src/db.ts': "throw new Error('edited');", 'package.json': { version: '2.0.0' } });
  assert.equal((await rig.report(0, ['--only-changed'])).only.status, 'skipped');
});
