import assert from 'node:assert/strict';
import { test } from 'node:test';
import { benchFile } from '../support/rig.js';
import { namesIn, naming, stepsPlugin, vitestRig } from '../support/vitest.js';

const COUNTED = "import { appendFileSync } from 'node:fs'; appendFileSync('loads.txt', 'x');";

test('a vitest file gets all of the config, which is read once, and .benchrc.json wins over it', async (t) => {
  const rig = vitestRig(t, {
    'vite.config.ts': `${COUNTED} export default {
      plugins: [${stepsPlugin(7)}],
      define: { __DEV__: true, __OWN__: '"config"', __LIST__: '[1, 2]', 'process.env.DEFINED': '"d"' },
      resolve: {
        conditions: ['source'],
        alias: [
          { find: /^~(\\w+)$/, replacement: process.cwd() + '/src/$1.ts' },
          { find: '@', replacement: '/src' },
          { find: 'own', replacement: '/src/one.ts' },
        ],
      },
      oxc: { jsx: { runtime: 'classic', pragma: 'h' } },
      test: { env: { GIVEN: 'g' }, setupFiles: ['test/setup.ts'] },
    };`,
    '.benchrc.json': { define: { __OWN__: '"ours"' }, alias: { own: './src/two.ts' } },
    'package.json': { type: 'module', imports: { '#pick': { source: './src/two.ts', default: './src/one.ts' } } },
    'tsconfig.json': { compilerOptions: { experimentalDecorators: true, jsx: 'react-jsx' } },
    'src/one.ts': 'const mark = () => {}; export class A { constructor(@mark a) {} } export default 1;',
    'src/two.ts': 'export default 2;',
    'src/real.ts': "export default 'real';",
    'src/three.steps': '3',
    'test/setup.ts':
      "import { vi } from 'vitest'; vi.mock('@/real', () => ({ default: 'mock' })); globalThis.ready = 'set';",
    'a.bench.ts': naming(
      '[a, b, c, d]',
      "import a from '~one'; import b from '@/two'; import c from 'own'; import d from '#pick';",
    ),
    'b.bench.ts': naming('[__DEV__, __OWN__, __LIST__, process.env.DEFINED, import.meta.env.GIVEN]'),
    'c.bench.ts': naming(
      '[a, b, ready, c]',
      "import a from 'virtual:steps'; import b from '@/three.steps'; import c from './src/real';",
    ),
    'd.bench.tsx': naming('<p />', 'const h = (tag) => tag;'),
  });
  const report = await rig.report(0, ['--list']);
  assert.deepEqual(namesIn(report), ['1,2,2,2', 'true,ours,1,2,d,g', '7,3,set,mock', 'p']);
  assert.deepEqual(report.notes, []);
  assert.equal(rig.read('loads.txt'), 'x');
});

test("each file gets its own project's settings, and another tool's file only what it needs to build", async (t) => {
  const project = (name) =>
    `export default { define: { WHO: '"${name}"' }, test: { name: '${name}', setupFiles: '../setup.js', alias: { lib: '/lib.js' } } };`;
  const seen = "[typeof WHO === 'undefined' ? 'nobody' : WHO, globalThis.ready]";
  const rig = vitestRig(t, {
    'config/bench.js': "export default { test: { projects: ['a', 'b'] } };",
    'package.json': { type: 'module', scripts: { bench: 'vitest bench --config config/bench.js' } },
    'setup.js': "globalThis.ready = 'set';",
    'a/vitest.config.js': project('a'),
    'a/x.bench.js': naming(seen),
    'b/vitest.config.js': project('b'),
    'b/lib.js': 'export default 1;',
    'b/x.bench.js': naming(seen),
    'b/y.bench.js': benchFile(`bench(String(${seen}), () => {});`),
    'b/z.bench.js': benchFile(`import one from 'lib'; bench(String([one, globalThis.ready]), () => {});`),
  });
  assert.deepEqual(namesIn(await rig.report(0, ['--list'])), ['a,set', 'b,set', 'nobody,', '1,']);
});

test('a config that cannot be loaded is a note, and the key names another or none', async (t) => {
  const rig = vitestRig(t, {
    'vitest.config.js': `${COUNTED} throw new Error('no such thing');`,
    'other.js': 'export default { define: { WHO: 1 } };',
    'a.bench.js': naming('typeof WHO'),
  });
  const { notes } = await rig.report(0, ['--list']);
  assert.match(notes.join(), /^vitest\.config\.js could not be loaded.*no such thing/);
  assert.deepEqual((await rig.write({ '.benchrc.json': { vitest: false } }).report(0, ['--list'])).notes, []);
  assert.equal(rig.read('loads.txt'), 'x');
  assert.deepEqual(namesIn(await rig.write({ '.benchrc.json': { vitest: 'other.js' } }).report(0, ['--list'])), [
    'number',
  ]);
  const { text } = await rig.write({ '.benchrc.json': { vitest: 'gone.js' } }).expect(2, ['--list']);
  assert.match(text, /"vitest" names gone\.js, which is not a file/);
});

test('the note gives the cause where a project of the config fails, or the config ends its process', async (t) => {
  const rig = vitestRig(t, {
    'vitest.config.js': "export default { test: { projects: ['a', 'b'] } };",
    'a/vitest.config.js': "import 'missing-plugin'; export default {};",
    'b/vitest.config.js': "throw new Error('No server.', { cause: new Error('the port is taken') });",
    'a.bench.js': naming('1'),
  });
  const note = async () => (await rig.report(0, ['--list'])).notes.join();
  assert.match(await note(), /'missing-plugin' imported from vitest\.config\.js; No server: the port is taken\. /);
  rig.write({ 'vitest.config.js': "console.error('Set API_URL first.'); process.exit(3);" });
  assert.match(await note(), /exit code 3, after it printed: Set API_URL first\. /);
  rig.remove('a.bench.js');
  assert.match((await rig.expect(2, ['--list'])).text, /No bench files.*API_URL/s);
});

test('a file runs without a set-up file or a plugin that fails, and a note says so', async (t) => {
  const rig = vitestRig(t, {
    'vitest.config.js': `export default { define: { WHO: 1 }, test: { setupFiles: 'setup.js' },
      plugins: [{ name: 'broken', transform(_, id) { if (id.endsWith('b.bench.js')) throw new Error('bad plugin'); } }] };`,
    'setup.js': "import { beforeAll } from 'vitest'; beforeAll(() => { throw new Error('no database'); });",
    'a.bench.js': naming('WHO'),
    'b.bench.js': naming('WHO'),
  });
  const report = await rig.report(0, ['--test']);
  assert.deepEqual(namesIn(report), ['1', '1']);
  assert.match(report.notes[0], /^a\.bench\.js ran without the set-up files of vitest\.config\.js.*no database/);
  assert.match(report.notes[1], /^b\.bench\.js ran without the plugins and set-up files of .*bad plugin/);
});

test('the advice for a missing document works, in a project without vitest', async (t) => {
  const source = benchFile('bench(document.body.tagName, () => {});');
  const rig = vitestRig(t, { 'a.bench.ts': source }, ['jsdom']);
  rig.remove('node_modules/vitest');
  const [, comment] = /Install jsdom.*(\/\/ @\S+ \w+)/.exec((await rig.expect(2, ['--list'])).text) ?? [];
  assert.deepEqual(namesIn(await rig.write({ 'a.bench.ts': `${comment}\n${source}` }).report(0, ['--list'])), ['BODY']);
});

test("under a plugin, a workspace that is not built is still build output, and the plugin's own error is shown", async (t) => {
  const rig = vitestRig(t, {
    'vite.config.ts': `export default { plugins: [{ name: 'own', resolveId(id) { if (id === 'banned') throw new Error('not that'); } }] };`,
    'packages/lib/package.json': { name: 'lib', main: 'dist/index.js' },
    'a.bench.ts': naming('lib', "import lib from 'lib';"),
    'b.bench.ts': naming('banned', "import banned from 'banned';"),
  }).link('node_modules/lib', 'packages/lib');
  const { of } = await rig.report(2, ['--list']);
  assert.match(of('a.bench.ts').error, /Could not resolve "lib".*That is build output/s);
  assert.match(of('b.bench.ts').error, /not that/);
});
