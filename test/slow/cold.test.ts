import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { benchFile, Rig } from '../support/rig.js';
import { RUNTIMES } from '../support/runtimes.js';
import { stepsPlugin, vitestRig } from '../support/vitest.js';

/** In a module: notes that it ran, and the file that it ran from. */
const ran = (name) => `(globalThis.ran ??= []).push(['${name}', /\\w+\\.[cm]?js/.exec(new Error().stack)[0]]);`;

const HEAD = `import assert from 'node:assert/strict';
  const order = () => globalThis.ran.map(([name]) => name).join(' ');
  const files = () => globalThis.ran.map(([, file]) => file);
  const cold = (name, body, check) => bench(name, { cold: true, check }, body);`;

const PROJECT = {
  'tsconfig.json': { compilerOptions: { paths: { '@/*': ['./esm/*'] } } },
  'esm/index.ts': `export * from './a.js'; export * from './types.js'; export * from '@/b.js';
    export { Shape } from './types.js'; export { default as data, size } from './data.json';
    import same from './data.json' with { type: 'json' }; import './style.css'; export { same }; ${ran('index')}`,
  'esm/a.ts': `import { b } from './index.js'; export let count = 0; export const a = () => b + ++count; ${ran('a')}`,
  'esm/b.ts': `export const b: number = await Promise.resolve(10); export enum Kind { One = 1 } ${ran('b')}`,
  'esm/types.ts': 'export interface Shape {}',
  'esm/data.json': { size: 3 },
  'esm/style.css': 'a { color: red }',
  'esm.bench.ts': benchFile(`${HEAD}
    cold('barrel', () => import('./esm/index.js'), (lib) => {
      assert.deepEqual([order(), new Set(files()).size], ['a b index', 3]);
      assert.deepEqual(lib.same, lib.data);
      assert.deepEqual([lib.a(), lib.count, lib.Kind.One, lib.data, lib.size], [11, 1, 1, { size: 3 }, 3]);
    });
    cold('JSON', () => import('./esm/data.json'), (json) => assert.deepEqual([json.size, json.default.size], [3, 3]));`),

  'cjs/index.js': `exports.early = 1; exports.inner = require('./inner'); exports.data = require('./data.json');
    exports.typed = require('./typed').typed; exports.isOwn = module.children.length >= 0; ${ran('index')}`,
  'cjs/inner.js': `module.exports = { seen: require('./index').early }; ${ran('inner')}`,
  'cjs/typed.ts': "export const typed: string = 'typed';",
  'cjs/data.json': [1],
  'cjs.bench.cjs': `const { bench } = require('ratchet-bench'); ${HEAD.replace(/import .*/, "const assert = require('node:assert/strict');")}
    const check = ({ inner, data, typed, isOwn }) => {
      assert.deepEqual([order(), inner.seen, data, typed, isOwn], ['inner index', 1, [1], 'typed', true]);
      assert.match(files().join(), /^(\\d+\\.cjs,?){2}$/);
    };
    cold('require', () => require('./cjs'), check);
    cold('import', () => import('./cjs/index.js'), check);`,

  'mixed/index.ts': `import 'polyfill'; import './first.js'; import compiled, { named } from './compiled.cjs';
    import './last.js'; import { fromStar } from './star.js'; export const all = [compiled, named, fromStar];`,
  'mixed/first.ts': `export {}; ${ran('first')}`,
  'mixed/compiled.cjs': `Object.assign(exports, { __esModule: true, default: 1, named: 2 }); ${ran('compiled')}`,
  'mixed/last.ts': `export {}; ${ran('last')}`,
  'mixed/star.ts': "export * from './inner-star.js'; export const own = 4;",
  'mixed/inner-star.ts': "export * from 'polyfill';",
  'mixed/sloppy.cjs': "leaked = 5; exports.read = () => leaked + require('./compiled.cjs').named;",
  'node_modules/polyfill/package.json': { name: 'polyfill', version: '1.0.0' },
  'node_modules/polyfill/index.js': `Object.assign(exports, { fromStar: 3 }); ${ran('polyfill')}`,
  'mixed.bench.ts': benchFile(`${HEAD}
    // Bun runs all imported CommonJS before any ES module.
    const expected = process.versions.bun ? 'polyfill compiled first last' : 'polyfill first compiled last';
    cold('order', () => import('./mixed/index.js'), ({ all }) => assert.deepEqual([order(), all], [expected, [1, 2, 3]]));
    cold('star', () => import('./mixed/star.js'), ({ own, fromStar }) => assert.deepEqual([own, fromStar], [4, 3]));
    cold('sloppy', () => import('./mixed/sloppy.cjs'), ({ read }) => assert.equal(read(), 7));`),

  'shared/set-up.ts': `export {}; ${ran('set-up')}`,
  'shared/state.ts': `export let count = 0; export const add = () => ++count; export default 'state'; ${ran('state')}`,
  'shared/old.cjs': `exports.list = []; ${ran('old')}`,
  'shared/late.ts': `export * from './state.js'; export { list } from './old.cjs'; export { token } from 'outer'; ${ran('late')}`,
  'shared/parts/one.js': "export { add } from '../state.js';",
  'shared/parts/two.js': `export {}; ${ran('two')}`,
  'node_modules/inner/package.json': { name: 'inner', version: '1.0.0' },
  'node_modules/inner/index.js': 'exports.token = {};',
  'node_modules/outer/package.json': { name: 'outer', version: '1.0.0' },
  'node_modules/outer/index.js': "exports.token = require('inner').token;",
  'shared.bench.ts':
    benchFile(`${HEAD} import './shared/set-up.js'; import name, { add, count } from './shared/state.js';
    import { list } from './shared/old.cjs'; import { token } from 'inner';
    const part = (name) => import(\`./shared/parts/\${name}.js\`);
    const one = await import('./shared/parts/one.js');
    cold('shared', () => import('./shared/late.js'), (late) => {
      assert.deepEqual([add(), late.count, late.add(), count, name], [1, 1, 2, 2, 'state']);
      assert.deepEqual([order(), late.list === list, late.token === token], ['set-up state old late', true, true]);
    });
    cold('computed', () => part('one'), (found) => assert.deepEqual([found === one, order()], [true, 'set-up state old']));`),

  'cycle/index.ts': "export * from './old.cjs'; export * from './base.js'; export * from './derived.js';",
  'cycle/old.cjs': 'exports.old = 1;',
  'cycle/base.ts': "import { own } from '../cycle.bench.js'; export class Base {} export const read = () => own;",
  'cycle/derived.ts': "import { Base } from './index.js'; export class Derived extends Base {}",
  'cycle.bench.ts': benchFile(`${HEAD} import { Base } from './cycle/base.js'; export const own = 2;
    cold('cycle', () => import('./cycle/index.js'), ({ old, read, Derived }) =>
      assert.deepEqual([old, read(), new Derived() instanceof Base], [1, 2, true]));`),

  'throws/lib.ts': "export const fail = (): never => {\n  throw new Error('No.');\n};",
  'throws/old.cjs': '\n\nexports.call = (fail) => fail();',
  'throws.bench.ts': benchFile(`bench('throws', { cold: true }, async () =>
    (await import('./throws/old.cjs')).call((await import('./throws/lib.js')).fail));`),
};

const errorsIn = ({ benchmarks }) => benchmarks.flatMap(({ id, error }) => (error ? `${id}: ${error}` : []));

for (const { title, path } of [{ title: 'Node', path: process.execPath }, ...RUNTIMES]) {
  test(`${title}: a cold import loads each module from a file of its own, and they work together`, async (t) => {
    const report = await new Rig(t, PROJECT).report(2, ['--test', '--runtime', path]);
    const [thrown, ...others] = errorsIn(report).reverse();
    assert.deepEqual([others, report.benchmarks.length], [[], 11]);
    assert.match(thrown, /No\.\n.*throws\/lib\.ts:2:/);
    // JavaScriptCore leaves a tail call out of a stack.
    if (title !== 'Bun') assert.match(thrown, /throws\/old\.cjs:3:/);
  });
}

test("a cold import gets vitest's mocks, aliases and plugins", async (t) => {
  const rig = vitestRig(
    t,
    {
      'vitest.config.js': `export default { plugins: [${stepsPlugin(7)}], resolve: { alias: { '~': import.meta.dirname + '/src' } } };`,
      'src/db.ts': "export const query = () => 'real'; export const other = 'other';",
      'src/service.ts': "import { query } from './db.js'; export const answer = query();",
      'src/a.steps': '5',
      'src/note.txt': 'note',
      'src/lib.ts': `export * from './db.js'; export { answer } from '~/service.js'; export { default as note } from './note.txt?raw';
        export { default as made } from './a.steps'; export { default as virtual } from 'virtual:steps';`,
      'a.bench.ts': `import { bench, expect, vi } from 'vitest'; import { answer } from './src/service.js';
        vi.mock('./src/db.js', async (original) => ({ ...(await original()), query: () => 'mocked' }));
        bench('load', async () => {
          const lib = await import('./src/lib.js');
          expect([answer, lib.answer, lib.query(), lib.other]).toEqual(['mocked', 'mocked', 'mocked', 'other']);
          expect([lib.note, lib.made, lib.virtual]).toEqual(['note', 5, 7]);
        }, { iterations: 1, time: 0, warmupIterations: 0, warmupTime: 0 });`,
    },
    ['vite'],
  );
  assert.deepEqual(errorsIn(await rig.report(0, ['--test'])), []);
});

const barrel = (files) => ({
  'lib.ts': Array.from({ length: files }, (_, n) => `export * from './parts/${n}.js';`).join('\n'),
  ...Object.fromEntries(Array.from({ length: files }, (_, n) => [`parts/${n}.ts`, `export const part${n} = ${n};`])),
});

describe('a gate', () => {
  test('fails a barrel of many files, from paths of one length on both sides', async (t) => {
    const rig = new Rig(t, barrel(1));
    const log = JSON.stringify(rig.path('../lengths'));
    rig.write({
      'a.bench.ts': benchFile(`import { appendFileSync } from 'node:fs';
        const check = () => appendFileSync(${log}, /file:.*?js/.exec(new Error().stack)[0].length + '\\n');
        bench('load', { cold: true, check }, () => import('./lib.js'));`),
    });
    rig.commit().write(barrel(200));
    const { only } = await rig.report(1, ['--against', 'HEAD']);
    assert.deepEqual([only.evidence, only.notCompared], ['paired', undefined]);
    assert.ok(only.changePercent > 300, `${only.changePercent}`);
    const [last, beforeLast] = rig.read('../lengths').trim().split('\n').reverse();
    assert.equal(last, beforeLast);
  });

  test('does not hold a number from when a cold import was one file against the same code', async (t) => {
    const rig = Rig.from(t, 'formats/2-cold');
    assert.equal((await rig.report(0)).only.evidence, 'identical');
    assert.equal((await rig.report(0, ['--no-paired'])).only.verdict, 'inconclusive');
    const { only } = await rig.write({ 'parts/0.ts': 'export const part0 = -1;' }).report(0);
    assert.equal(only.evidence, 'paired');
    assert.notEqual(only.verdict, 'improved');
  });
});
