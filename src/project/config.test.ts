import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { jsonSchema } from '../../scripts/json-schema.js';
import { REPOSITORY, Rig } from '../../test/support/rig.js';
import { loadConfig, parseConfig } from './config.js';
import { discover } from './discover.js';
import { projectOf, settingsOf } from './settings.js';

const projectWith = (config, flags) => projectOf({ config, flags }, (name) => name);

const parse = (value) => parseConfig(typeof value === 'string' ? value : JSON.stringify(value), '.benchrc.json');

test('a percentage may be a number or text', () => {
  for (const noisePercent of [5, '5', '5%', ' 5.0 % ']) assert.equal(parse({ noisePercent }).noisePercent, 5);
});

test('comments, trailing commas and UTF-16 are read', (t) => {
  const rig = new Rig(t, { '.benchrc.json': Buffer.from('\uFEFF{\r\n// why\r\n"timeout": 3,\r\n}', 'utf16le') });
  assert.equal(loadConfig(rig.root).config.timeoutSeconds, 3);
});

for (const [config, message] of [
  [{ noisePrecent: 5 }, /unknown key "noisePrecent"\. Did you mean "noisePercent"\?/],
  [{ zzz: 5 }, /Choose from: include/],
  [{ noisePercent: -1 }, /"noisePercent" must be a percentage/],
  [{ noisePercent: 'five' }, /"noisePercent" must be a percentage/],
  [{ timeout: 0 }, /"timeout" must be a number of seconds above 0/],
  [{ include: [1] }, /"include" must be a list of strings/],
  [{ metrics: 'out' }, /ends in \.json/],
  ['[]', /JSON object/],
]) {
  test(`refused: ${JSON.stringify(config)}`, () => assert.throws(() => parse(config), message));
}

test("a benchmark's option wins over the file, and a flag over both", () => {
  const percent = (config, own, flags) =>
    settingsOf(projectWith({ noisePercent: config }, { noisePercent: flags }), { noisePercent: own }).noisePercent;
  assert.deepEqual([percent(), percent(1), percent(1, 2), percent(1, 2, 0)], [undefined, 1, 2, 0]);
});

test('the root is the folder of .benchrc.json, else of the nearest package.json', (t) => {
  const rig = new Rig(t, { 'pkg/package.json': '{}', 'pkg/src/x': '' });
  assert.equal(loadConfig(rig.path('pkg/src')).root, rig.path('pkg'));
  assert.equal(loadConfig(rig.write({ '.benchrc.json': '{}' }).path('pkg/src')).root, rig.root);
});

test('discovery finds every extension, and leaves out packages and build output', async (t) => {
  const found = [
    ...['cjs', 'cts', 'js', 'jsx', 'mjs', 'mts', 'ts', 'tsx'].map((end) => `a.bench.${end}`),
    'src/build/b.bench.ts',
  ];
  const left = [
    'node_modules/p/c.bench.js',
    'dist/c.bench.js',
    'pkg/build/c.bench.js',
    'lib/c.bench.js',
    'old/c.bench.ts',
  ];
  const rig = new Rig(
    t,
    Object.fromEntries([...found, ...left, 'pkg/package.json', 'lib/c.bench.d.ts'].map((file) => [file, ''])),
  );
  const find = (config) => discover(rig.root, projectWith(config, {}).settings);
  assert.deepEqual(await find({ exclude: ['./old/'] }), found);
  assert.deepEqual(await find({ include: ['dist/*.js'] }), ['dist/c.bench.js']);
});

test('the published JSON Schema is that of the reader (npm run schema rewrites it)', () => {
  assert.deepEqual(JSON.parse(readFileSync(join(REPOSITORY, 'docs/benchrc.schema.json'), 'utf8')), jsonSchema);
});
