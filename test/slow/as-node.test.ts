import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { test } from 'node:test';
import { bundleFile } from '../../src/bundle/bundle.js';
import { RUNTIMES } from '../../src/runtimes/table.js';
import { benchFile, PLAIN_ENV, REPOSITORY, WORK } from '../support/rig.js';
import { FakeRig } from '../support/warm-rig.js';

const SETTINGS = { define: {}, alias: {}, external: [], conditions: [], nodeArgs: [], runtime: RUNTIMES.node.bundling };
const ESM = { type: 'module' };

/** A bench file that prints what `expression` gives. */
const printing = (expression, head = '') =>
  benchFile(`${head}\nmetric('m', async () => (console.log('<' + JSON.stringify(await (${expression})) + '>'), 1));`);

async function printed(rig, options = {}) {
  const { stderr } = await rig.expect(0, ['--test'], options);
  return [...stderr.matchAll(/<(.*)>/g)].map((match) => JSON.parse(match[1]));
}

/** Checks that a benchmark and plain Node both get `expected` as the default export of `main.mjs`. */
async function agrees(t, files, expected, nodeArgs = []) {
  const rig = new FakeRig(t, { ...files, 'a.bench.mjs': printing('main', "import main from './main.mjs';") });
  rig.write({ 'plain.mjs': "import main from './main.mjs'; console.log(JSON.stringify(await main));" });
  const plain = execFileSync(process.execPath, [...nodeArgs, 'plain.mjs'], { cwd: rig.root, env: PLAIN_ENV });
  assert.deepEqual(JSON.parse(plain.toString()), expected);
  assert.deepEqual(await printed(rig), [expected]);
  return rig;
}

const inPackage = (name, files) =>
  Object.fromEntries(Object.entries(files).map(([file, text]) => [`node_modules/${name}/${file}`, text]));

test('a package of each kind loads from every ending of a bench file', async (t) => {
  const files = {
    ...inPackage('common', { 'index.js': "exports.common = 'common';" }),
    ...inPackage('placed', { 'index.js': "exports.placed = require('path').basename(__dirname);" }),
    ...inPackage('esm', { 'package.json': { ...ESM, exports: './i.js' }, 'i.js': "export const esm = 'esm';" }),
    ...inPackage('dual', {
      'package.json': { exports: { import: './i.mjs', require: './i.cjs' } },
      'i.mjs': "export const dual = 'import';",
      'i.cjs': "exports.dual = 'require';",
    }),
    ...inPackage('wasm', {
      'index.js': `const module_ = new WebAssembly.Module(require('fs').readFileSync(__dirname + '/a.wasm'));
        exports.wasm = WebAssembly.Module.exports(module_).length;`,
      'a.wasm': Buffer.from('\0asm\x01\0\0\0'),
    }),
  };
  const names = ['common', 'placed', 'esm', 'dual', 'wasm'];
  const values = `[${names}, transform({ code: Buffer.from('a { top: 0px }'), minify: true }).code.toString()]`;
  const imports = names.map((name) => `import { ${name} } from '${name}';`).join('');
  const required = printing(values, `${imports} import { transform } from 'lightningcss';`).replace(
    /import (\{.*?\}) from ('.*?');/g,
    'const $1 = require($2);',
  );
  for (const ending of ['cjs', 'cts']) files[`a.bench.${ending}`] = required;
  for (const ending of ['js', 'jsx', 'mjs', 'mts', 'ts', 'tsx']) {
    files[`b.bench.${ending}`] = printing(values, `${imports} import { transform } from 'lightningcss';`);
  }
  const rig = new FakeRig(t, files).link('node_modules/lightningcss', `${REPOSITORY}node_modules/lightningcss`);
  const gives = (dual) => ['common', 'placed', 'esm', dual, 0, 'a{top:0}'];
  assert.deepEqual(await printed(rig), [...Array(2).fill(gives('require')), ...Array(6).fill(gives('import'))]);
});

test('compiled CommonJS with no default export has its exports as the default, bundled or not', async (t) => {
  const compiled = "Object.defineProperty(exports, '__esModule', { value: true }); exports.n = 1;";
  const rig = new FakeRig(t, {
    ...inPackage('inside', { 'index.js': "module.exports = require('./lib');", 'lib.js': compiled }),
    ...inPackage('outside', {
      'index.js': `${compiled} exports.at = __dirname; exports.wrap = (o) => Object.defineProperty(o, 'default', {});`,
    }),
    ...inPackage('own', { 'index.js': `${compiled} exports.default = 5;` }),
    'a.bench.ts': printing('[a.default.n, Object.keys(a), own]', "import * as a from 'inside'; import own from 'own';"),
    'b.bench.ts': printing('b.n', "import b from 'outside';"),
  });
  assert.deepEqual(await printed(rig), [[1, ['n'], 5], 1]);
});

test('CommonJS that depends on sloppy mode gets it, and stays in the bundle with what it loads', async (t) => {
  const sloppy = {
    leak: 'function other() { var made; } made = 1; module.exports = globalThis.made;',
    loop: 'for (key in { a: 1 }); module.exports = key;',
    self: 'module.exports = (function () { return this; })() === globalThis;',
    named: 'function root() { return (() => this)(); } module.exports = root() === globalThis;',
    callee: 'module.exports = (function f() { return arguments.callee.name; })();',
    aliased: 'function f(a) { a = 2; return arguments[0]; } module.exports = f(1);',
    evaluated: 'eval("var declared = 3"); module.exports = declared;',
    scoped: 'var package = { n: 4 }; with (package) module.exports = n + require(String("./leak.cjs"));',
    loads: `#!/usr/bin/env node\nshared = require('dependency'); try { require('absent'); } catch {}
      module.exports = import('./late.mjs').then((late) => [shared.n, late.default, require('path').basename(__filename)]);`,
  };
  const names = Object.keys(sloppy);
  const rig = await agrees(
    t,
    {
      ...Object.fromEntries(names.map((name) => [`lib/${name}.cjs`, sloppy[name]])),
      ...inPackage('dependency', { 'index.js': 'count = 6; exports.n = count;' }),
      'lib/late.mjs': 'export default 7;',
      'main.mjs': `${names.map((name) => `import ${name} from './lib/${name}.cjs';`).join('')}
        export default Promise.all([${names}]);`,
    },
    [1, 'a', true, true, 'f', 2, 3, 5, [6, 7, 'loads.cjs']],
  );
  const { used, externals } = await bundleFile(rig.root, 'a.bench.mjs', SETTINGS);
  assert.deepEqual(externals, {});
  assert.ok(used.includes('node_modules/dependency/index.js') && used.includes('lib/late.mjs'));
});

test('a sloppy bench file has its defines and its globals, and a failure in it has its place', async (t) => {
  const rig = new FakeRig(t, {
    '.benchrc.json': { define: { __N__: 42 } },
    'a.bench.cjs': "n = __N__; require('ratchet-bench').metric('n', () => n); bench.skip('global', () => {});",
    'b.bench.cjs': "n = 1;\nrequire('ratchet-bench').metric('fails', () => {\n  throw new Error('no');\n});",
  });
  const { of } = await rig.report(2);
  assert.equal(of('n').value, 42);
  assert.equal(of('fails').line, 2);
  assert.match(of('fails').error, /b\.bench\.cjs:3:9/);
});

test('functions and classes keep their names, and nothing is added where it could be timed', async (t) => {
  const module = (id) => `
    export const early = hoisted();
    export class Leaf { static id = ${id}; }
    export class Tree { static make() { return new Tree(); } }
    export function hoisted() { return ${id}; }
    export async function* steps() {}
    export const arrow = () => ${id};
    export function nested() { function hoisted() {} const arrow = () => {}; class Leaf { is = Leaf; } return { hoisted, arrow, Leaf }; }`;
  const names = ['Leaf', 'Tree', 'hoisted', 'steps', 'arrow'];
  const rig = await agrees(
    t,
    {
      'one.mjs': module(1),
      'two.mjs': module(2),
      'lazy.mjs': module(3),
      'child.mjs': "import { Leaf as Base } from './one.mjs'; export class Leaf extends Base {}",
      'common.cjs': "'use strict'; class Leaf {} function Map() {} module.exports = [Leaf, Map];",
      'main.mjs': `import * as one from './one.mjs'; import * as two from './two.mjs';
        import { Leaf } from './child.mjs'; import common from './common.cjs';
        const namesOf = (all) => all.map((made) => made.name);
        export default [
          ...[one, two, await import('./lazy.mjs')].map((m) => [m.early, m.Leaf.id, m.arrow(),
            ...namesOf([${names.map((name) => `m.${name}`)}, m.Tree.make().constructor, ...Object.values(m.nested())])]),
          [...namesOf([Leaf, ...common]), Leaf.id, new Map().size, /\\$make|\\}\\.|__name/.test(two.nested)],
        ];`,
    },
    [
      ...[1, 2, 3].map((id) => [id, id, id, ...names, 'Tree', 'hoisted', 'arrow', 'Leaf']),
      ['Leaf', 'Leaf', 'Map', 1, 0, false],
    ],
  );
  const { code } = await bundleFile(rig.root, 'a.bench.mjs', SETTINGS);
  assert.doesNotMatch(code, /__name\(|"name"/);
});

test('text in a template that reads like a renamed class is left alone', (t) =>
  agrees(
    t,
    {
      'one.mjs': 'export class Leaf {}',
      'main.mjs': `import { Leaf as One } from './one.mjs';
        class Leaf { static text = \`\nvar Leaf = class _Leaf {};\nvar n\`; }
        export default [One.name, Leaf.name, Leaf.text];`,
    },
    ['Leaf', 'Leaf', '\nvar Leaf = class _Leaf {};\nvar n'],
  ));

test('a package that was built by esbuild keeps the names that it was published with', async (t) => {
  const published = 'export var Tree = class _Tree { static make() { return new _Tree(); } };';
  const files = inPackage('built', { 'package.json': { ...ESM, main: 'i.js' }, 'i.js': published });
  await agrees(t, { ...files, 'main.mjs': "import { Tree } from 'built'; export default Tree.name;" }, '_Tree');
});

test('a bundle that cannot tell a name is left as esbuild wrote it', async (t) => {
  const rig = new FakeRig(t, {
    'one.ts': 'export class Leaf {}',
    'a.bench.ts': "import { Leaf as One } from './one'; class Leaf {} console.log(new One(), new Leaf());",
  });
  assert.match((await bundleFile(rig.root, 'a.bench.ts', SETTINGS)).code, /^var Leaf2 = class \{$/m);
});

test('a required module has a parent and a place, and is not the main one', (t) =>
  agrees(
    t,
    {
      'main.mjs': "export { default } from './outer.cjs';",
      'outer.cjs': "const inner = require('inner'); module.exports = inner;",
      ...inPackage('inner', {
        'index.js': `const { basename } = require('path');
          module.exports = [!module.parent, require.main === module, basename(module.filename), module.require('./n')];`,
        'n.js': 'module.exports = 1;',
      }),
    },
    [false, false, 'index.js', 1],
  ));

test('a computed import and import.meta.resolve find what an import would, from their own file', (t) =>
  agrees(
    t,
    {
      'main.mjs': "export { default } from './lib/load.mjs';",
      'lib/package.json': { imports: { '#own': { import: './own.mjs' } } },
      'lib/own.mjs': "export default 'own';",
      'lib/node_modules/only/package.json': { exports: { import: './only.mjs' } },
      'lib/node_modules/only/only.mjs': "export default 'only';",
      ...inPackage('dual', {
        'package.json': { exports: { require: './dual.cjs', import: './dual.mjs' } },
        'dual.mjs': "export default 'dual';",
        'dual.cjs': "module.exports = 'required';",
      }),
      'lib/load.mjs': `export default Promise.all(['only', 'dual', '#own'].map(async (name) =>
        [(await import(name)).default, import.meta.resolve(name).split('/').pop()]));`,
    },
    ['only', 'dual', 'own'].map((name) => [name, `${name}.mjs`]),
  ));

test('a computed import can still name a file of a package without its ending', async (t) => {
  const files = { 'node_modules/old/part.js': 'exports.n = 1;' };
  const rig = new FakeRig(t, { ...files, 'a.bench.ts': printing("(await import(String('old/part'))).n") });
  assert.deepEqual(await printed(rig), [1]);
});

test("process.execArgv holds nodeArgs and none of the runner's flags, so a Worker can be given it", async (t) => {
  const rig = new FakeRig(t, {
    '.benchrc.json': { nodeArgs: ['--no-deprecation'] },
    'a.bench.ts': benchFile(`import { once } from 'node:events'; import { Worker } from 'node:worker_threads';
      const setup = async () => {
        await once(new Worker('', { eval: true, execArgv: process.execArgv }), 'exit');
        if (process.execArgv.join() !== '--no-deprecation') throw new Error(process.execArgv.join());
      };
      bench('b', { setup }, () => 1);`),
  });
  await rig.expect(0);
});

test('sideEffects: false drops no effect of the project or its workspace, and still shakes packages', async (t) => {
  const effect = (name) => `(globalThis.run ??= []).push('${name}'); export const ${name} = 0;`;
  const library = (name) => ({
    'package.json': { ...ESM, sideEffects: false, main: 'index.js' },
    'index.js': "export * from './effect.js'; export * from './used.js'; export * from './pure.js';",
    'effect.js': effect(`${name}Effect`),
    'used.js': effect(name),
    'pure.js': 'export const unused = /* @__PURE__ */ new Map([[1, Math.random]]);',
  });
  const under = (folder, files) =>
    Object.fromEntries(Object.entries(files).map(([file, text]) => [folder + file, text]));
  const head = "import { own } from './index.js'; import { linked } from 'linked'; import { other } from 'other';";
  const rig = new FakeRig(t, {
    ...library('own'),
    ...under('packages/linked/', library('linked')),
    ...inPackage('other', library('other')),
    'a.bench.ts': printing('[own + linked + other, ...run]', head),
  }).link('node_modules/linked', 'packages/linked');
  assert.deepEqual(await printed(rig), [[0, 'ownEffect', 'own', 'linkedEffect', 'linked', 'other']]);
  assert.ok(!(await bundleFile(rig.root, 'a.bench.ts', SETTINGS)).used.includes('pure.js'));
});

test('emitDecoratorMetadata gives the types, and a type that is imported as a value is Object', async (t) => {
  const rig = new FakeRig(t, {
    'base.json': { compilerOptions: { experimentalDecorators: true, emitDecoratorMetadata: true, target: 'es2020' } },
    'tsconfig.json': '{ "extends": "./base", /* a comment */ }',
    'reflect.ts': `export const seen = {};
      Reflect.metadata = (key, value) => (_, member) => { seen[key + ' ' + (member ?? 'class')] = [value].flat().map((type) => type?.name); };`,
    'store.ts': 'export class Store { n = 1; } export interface Options {} export default interface Shape {}',
    'types.d.ts': 'export interface Declared {}',
    'service.ts': `import Shape, { Options, Store } from './store';
      import { Declared } from './types'; import { RequestOptions } from 'node:http';
      const marked = (..._: unknown[]) => {};
      @marked export class Service {
        @marked label: string;
        n = this.store.n;
        constructor(@marked private store: Store, options: Options, shape: Shape, declared: Declared, builtIn: RequestOptions) {}
        @marked find(id: number): boolean { throw new Error('at ' + id); }
      }`,
    'a.bench.ts': printing(
      '[seen, Service.name, Object.keys(new Service(new Store()))]',
      "import { seen } from './reflect'; import { Service } from './service'; import { Store } from './store';",
    ),
  });
  const metadata = {
    'design:type label': ['String'],
    'design:type find': ['Function'],
    'design:paramtypes find': ['Number'],
    'design:returntype find': ['Boolean'],
    'design:paramtypes class': ['Store', 'Object', 'Object', 'Object', 'Object'],
  };
  assert.deepEqual(await printed(rig), [[metadata, 'Service', ['store', 'n']]]);
  rig.write({ 'a.bench.ts': printing('Service.prototype.find(1)', "import { Service } from './service';") });
  assert.match((await rig.expect(2)).text, /service\.ts:8:/);
});

const CONDITIONAL = {
  'package.json': { exports: { source: './source.js', default: './built.js' } },
  'source.js': "exports.from = 'source';",
  'built.js': "exports.from = 'built';",
};

for (const [way, files, env] of [
  ['the conditions key', { '.benchrc.json': { conditions: 'source' } }],
  ['--conditions= in nodeArgs', { '.benchrc.json': { nodeArgs: ['--expose-gc', '--conditions=source'] } }],
  ['-C in nodeArgs', { '.benchrc.json': { nodeArgs: ['-C', 'other', '-C', 'source'] } }],
  ['NODE_OPTIONS', {}, { NODE_OPTIONS: '--conditions source' }],
  ['customConditions', { 'tsconfig.json': { compilerOptions: { customConditions: ['source'] } } }],
]) {
  test(`a condition from ${way} holds in the bundle, at run time and in a worker`, async (t) => {
    const head = `import { from } from 'lib'; import { once } from 'node:events'; import { Worker } from 'node:worker_threads';`;
    const rig = new FakeRig(t, {
      ...files,
      ...inPackage('lib', CONDITIONAL),
      'worker.cjs': "require('node:worker_threads').parentPort.postMessage(require('lib').from);",
      'a.bench.ts': printing(
        "[from, require(String('lib')).from, ...await once(new Worker('./worker.cjs'), 'message')]",
        head,
      ),
    });
    assert.deepEqual(await printed(rig, { env }), [['source', 'source', 'source']]);
  });
}

test('slower source behind a condition is a regression', async (t) => {
  const source = (steps) => `${WORK} export const run = () => work(${steps});`;
  const rig = new FakeRig(t, {
    'package.json': { ...ESM, name: 'lib', exports: { source: './src/i.ts', default: './dist/i.js' } },
    'tsconfig.json': { compilerOptions: { customConditions: ['source'] } },
    'src/i.ts': source(1000),
    'dist/i.js': source(1000),
    'a.bench.ts': benchFile("import { run } from 'lib'; bench('work', run);"),
  });
  await rig.expect(0, ['--save-metrics']);
  await rig.write({ 'src/i.ts': source(5000) }).expect(1);
});

test('a condition from tsconfig is passed over where it leads to nothing that can be loaded', async (t) => {
  const exports = { source: './src/i.ts', default: './i.js' };
  const rig = new FakeRig(t, {
    'package.json': { dependencies: { unpublished: '1', placed: '1' } },
    'tsconfig.json': { compilerOptions: { customConditions: ['source'] } },
    ...inPackage('lib', CONDITIONAL),
    ...inPackage('unpublished', { 'package.json': { exports }, 'i.js': 'exports.a = 1;' }),
    ...inPackage('placed', {
      'package.json': { ...ESM, exports },
      'src/i.ts': 'export const b: number = import.meta.url.length;',
      'i.js': 'export const b = 2;',
    }),
    'a.bench.ts': printing(
      '[from, a, b]',
      "import { from } from 'lib'; import { a } from 'unpublished'; import { b } from 'placed';",
    ),
  });
  assert.deepEqual(await printed(rig), [['source', 1, 2]]);
});

test('module-sync is matched and module is not, and require gives an export named module.exports', async (t) => {
  const rig = new FakeRig(t, {
    ...inPackage('lib', {
      'package.json': { exports: { module: './no.js', 'module-sync': './sync.mjs', default: './no.js' } },
      'sync.mjs': "const get = () => 'sync'; export { get as default, get as 'module.exports' };",
      'no.js': "module.exports = () => 'no';",
    }),
    'a.bench.ts': printing("[get(), require('lib')()]", "import get from 'lib';"),
  });
  assert.deepEqual(await printed(rig), [['sync', 'sync']]);
});
