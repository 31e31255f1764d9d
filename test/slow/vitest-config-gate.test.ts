import assert from 'node:assert/strict';
import { test } from 'node:test';
import { WORK } from '../support/rig.js';
import { stored } from '../support/stored.js';
import { stepsPlugin, vitestRig } from '../support/vitest.js';

const SECRET = 'opensesame';
const config = ({ virtual = 1, lib = 'lib.js' } = {}) => `import { readFileSync } from 'node:fs'; export default {
  plugins: [${stepsPlugin(virtual)}],
  define: { KEY: JSON.stringify(readFileSync('.env').toString('hex')) },
  test: { setupFiles: 'test/setup.js', alias: { lib: process.cwd() + '/src/${lib}' }, env: { GIVEN: '1' } },
};`;
const FILES = {
  '.env': `VITE_KEY=${SECRET}`,
  'vitest.config.js': config(),
  'src/lib.js': 'export default 1;',
  'src/slow.js': 'export default 8;',
  'src/made.steps': '1',
  'test/setup.js': 'globalThis.factor = 1;',
  'a.bench.js': `import { bench } from 'vitest'; import a from 'lib'; import b, { file } from './src/made.steps'; import c from 'virtual:steps';
    ${WORK} if (!KEY || !file || import.meta.env.VITE_KEY.length !== ${SECRET.length}) throw new Error('no key');
    const steps = 2000 * a * b * c * factor * process.env.GIVEN;
    bench('work', () => work(steps));`,
};
/** Each is too small to fail by itself. */
const THRESHOLD = ['--ratchet-noise-percent', '400'];
const EACH_TWICE = {
  'src/lib.js': 'export default 2;',
  'src/made.steps': '2',
  'test/setup.js': 'globalThis.factor = 2;',
};

test('a saved tree shows a slowdown behind an alias, in a set-up file and in what a plugin makes, and holds no secret', async (t) => {
  const rig = vitestRig(t, FILES).commit();
  await rig.expect(0, ['--save-metrics']);
  const written = [rig.read('bench-metrics.json'), ...Object.values(stored(rig))].join();
  for (const text of [SECRET, Buffer.from(SECRET).toString('hex'), rig.root]) assert.ok(!written.includes(text), text);
  assert.equal((await rig.report(0, ['--only-changed'])).only.evidence, 'identical');

  const { only } = await rig.write(EACH_TWICE).report(1, THRESHOLD);
  assert.equal(only.evidence, 'paired');
  const broken = await rig.write({ 'test/setup.js': "throw new Error('broken');" }).report(2, []);
  assert.match(broken.only.error, /broken/);
});

test('a revision shows them too, and has its own aliases and virtual modules', async (t) => {
  const rig = vitestRig(t, { ...FILES, 'vitest.config.js': config().replace("'.env'", "'package.json'") }).commit();
  const against = ['--against', 'HEAD', '--only-changed'];
  assert.equal((await rig.report(0, against)).only.evidence, 'identical');
  const edited = config({ virtual: 2, lib: 'slow.js' });
  const { only } = await rig
    .write({ ...EACH_TWICE, 'vitest.config.js': edited })
    .report(1, [...against, '--ratchet-noise-percent', '4000']);
  assert.equal(only.evidence, 'paired');
});

test('a baseline from before the config was read is compared without it, until it is saved again', async (t) => {
  const rig = vitestRig(t, {
    'a.bench.js': `import { bench } from 'vitest'; ${WORK} const steps = typeof HEAVY === 'undefined' ? 1000 : 50000; bench('work', () => work(steps));`,
  });
  await rig.expect(0, ['--save-metrics']);
  const saved = rig.read('bench-metrics.json');
  rig.write({ 'vitest.config.js': 'export default { define: { HEAVY: true } };' });
  assert.match(
    (await rig.report(1, ['--no-paired'])).only.notes.join(),
    /saved without the settings of vitest\.config\.js/,
  );

  const older = await rig
    .write({ 'bench-metrics.json': saved.replace('"vitest": "none",', '') })
    .report(0, ['--only-changed']);
  assert.equal(older.only.evidence, 'identical');
  assert.match(older.notes.join(), /a\.bench\.js ran without vitest\.config\.js, on both sides.*--save-metrics/);
  await rig.expect(0, ['--save-metrics']);
  assert.equal(rig.metrics()['a.bench.js > work'].vitest, 'settings');
});

test('a watch shows a slowdown in what a plugin makes', async (t) => {
  const rig = vitestRig(t, FILES);
  const watch = rig.start(['--watch']);
  t.after(() => watch.child.kill());
  await watch.until(/Watching/);
  rig.write({ 'src/made.steps': '8' });
  await watch.until(/slower/);
});
