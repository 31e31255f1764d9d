// Small edits whose effect depends on the engine. Each has the files before and after it. The file named `lib` exports
// `run(n)`, which is called with `steps`, or else with 10,000.

const loop = (step, start = '0') => `{ let s = ${start}; for (let i = 0; i < n; i++) ${step}; return s; }`;
/** Slow unless V8 knows both numbers. */
const sum = (power, base) => loop(`s += (i * 0.5) ** ${power} + ((i / ${base}) | 0)`);
const divide = (base) => loop(`s = (s + ((i / ${base}) | 0)) | 0`);
const add = (term) => loop(`s = (s + ${term}) | 0`);

const esm = (top, body, more) => ({ 'lib.js': `${top}\nexport function run(n) ${body}`, ...more });
const cjs = (top, body, more) => ({ 'lib.cjs': `${top}\nexports.run = function run(n) ${body};`, ...more });
const ts = (top, body, more) => ({ 'lib.ts': `${top}\nexport function run(n: number) ${body}`, ...more });
const asynchronous = (top, body) => ({ 'lib.js': `${top}\nexport async function run(n) ${body}` });
/** The bundler wraps a module that is loaded by `import()`. */
const lazy = (top, body) => ({
  'lib.js': "export const { run } = await import('./late.js');",
  'late.js': esm(top, body)['lib.js'],
});
const packaged = (top, body) => ({
  'lib.js': "export { run } from 'sums';",
  'node_modules/sums/package.json': '{ "name": "sums", "version": "1.0.0", "type": "module", "main": "index.js" }',
  'node_modules/sums/index.js': esm(top, body)['lib.js'],
});

const NAMES = 'POWER = 2, BASE = 10;';
const NAMED_SUM = sum('POWER', 'BASE');
const LITERAL_SUM = esm('', sum(2, 10));
const PRIVATE_BASE = esm('const BASE = 10;', divide('BASE'));
const BASE_FILE = { 'base.js': 'export const BASE = 10;' };
const IMPORTED_BASE = esm("import { BASE } from './base.js';", divide('BASE'), BASE_FILE);
const COMMON_BASE = { 'base.cjs': 'exports.BASE = 10;' };
const MIX = 'function mix(i) { return i ^ (i >> 3); }';
const MIX_FILE = { 'mix.js': `export ${MIX}` };
const POINT = 'class Point { constructor(x) { this.x = x; } }';
const POINTS = `const points = Array.from({ length: 64 }, (_, i) => (i % 3 ? new Point(i) : { x: i }));`;
const TABLE = 'table = Int32Array.from({ length: 256 }, (_, i) => i * 7);';
const ENUM = 'enum Radix { Decimal = 10 }';

export const EDITS = {
  'literals become top-level const': { before: LITERAL_SUM, after: esm(`const ${NAMES}`, NAMED_SUM) },
  'literal becomes const in CommonJS': { before: cjs('', divide(10)), after: cjs('const BASE = 10;', divide('BASE')) },
  'literals become local const': { before: LITERAL_SUM, after: esm('', `{ const ${NAMES} ${NAMED_SUM} }`) },
  'literals become const in a package': {
    before: packaged('', sum(2, 10)),
    after: packaged(`const ${NAMES}`, NAMED_SUM),
  },
  'literals become const in a lazy module': { before: lazy('', sum(2, 10)), after: lazy(`const ${NAMES}`, NAMED_SUM) },
  'const becomes let': { before: PRIVATE_BASE, after: esm('let BASE = 10;', divide('BASE')) },
  'const becomes var in CommonJS': {
    before: cjs(`const ${NAMES}`, NAMED_SUM),
    after: cjs(`var ${NAMES}`, NAMED_SUM),
  },
  'const is exported': { before: PRIVATE_BASE, after: esm('export const BASE = 10;', divide('BASE')) },
  'const is imported': { before: PRIVATE_BASE, after: IMPORTED_BASE },
  'import is copied to a const': {
    before: IMPORTED_BASE,
    after: esm("import { BASE as GIVEN } from './base.js';\nconst BASE = GIVEN;", divide('BASE'), BASE_FILE),
  },
  'import goes through a namespace': {
    before: IMPORTED_BASE,
    after: esm("import * as base from './base.js';", divide('base.BASE'), BASE_FILE),
  },
  'import goes through a re-export': {
    before: IMPORTED_BASE,
    after: { ...IMPORTED_BASE, 'base.js': "export * from './inner.js';", 'inner.js': BASE_FILE['base.js'] },
  },
  'imported const becomes let': {
    before: IMPORTED_BASE,
    after: { ...IMPORTED_BASE, 'base.js': 'export let BASE = 8;\nBASE += 2;' },
  },
  'import comes from CommonJS': {
    before: IMPORTED_BASE,
    after: esm("import { BASE } from './base.cjs';", divide('BASE'), COMMON_BASE),
  },
  'require is no longer destructured': {
    before: cjs("const { BASE } = require('./base.cjs');", divide('BASE'), COMMON_BASE),
    after: cjs("const base = require('./base.cjs');", divide('base.BASE'), COMMON_BASE),
  },
  'const moves into an object': {
    before: PRIVATE_BASE,
    after: esm('const settings = { base: 10 };', divide('settings.base')),
  },
  'const becomes an enum': { before: ts('const BASE = 10;', divide('BASE')), after: ts(ENUM, divide('Radix.Decimal')) },
  'const becomes an imported enum': {
    before: ts('const BASE = 10;', divide('BASE')),
    after: ts("import { Radix } from './radix.js';", divide('Radix.Decimal'), { 'radix.ts': `export ${ENUM}` }),
  },
  'typed array is no longer const': {
    before: esm(`const ${TABLE}`, add('table[i & 255]')),
    after: esm(`let ${TABLE}`, add('table[i & 255]')),
  },
  'typed array is exported': {
    before: esm(`const ${TABLE}`, add('table[i & 255]')),
    after: esm(`export const ${TABLE}`, add('table[i & 255]')),
  },
  'typed array is imported': {
    before: esm(`const ${TABLE}`, add('table[i & 255]')),
    after: esm("import { table } from './table.js';", add('table[i & 255]'), { 'table.js': `export const ${TABLE}` }),
  },
  'typed array is no longer const in a lazy module': {
    before: lazy(`const ${TABLE}`, add('table[i & 255]')),
    after: lazy(`let ${TABLE}`, add('table[i & 255]')),
  },
  'function becomes a const arrow': {
    before: esm(MIX, add('mix(i)')),
    after: esm('const mix = (i) => i ^ (i >> 3);', add('mix(i)')),
  },
  'function is imported': {
    before: esm(MIX, add('mix(i)')),
    after: esm("import { mix } from './mix.js';", add('mix(i)'), MIX_FILE),
  },
  'function is imported from CommonJS': {
    before: esm("import { mix } from './mix.js';", add('mix(i)'), MIX_FILE),
    after: esm("import { mix } from './mix.cjs';", add('mix(i)'), { 'mix.cjs': `exports.mix = ${MIX};` }),
  },
  'class becomes a const': {
    before: esm(`${POINT}\n${POINTS}`, add('(points[i & 63] instanceof Point ? 1 : 2)')),
    after: esm(`const Point = ${POINT};\n${POINTS}`, add('(points[i & 63] instanceof Point ? 1 : 2)')),
  },
  'const becomes a static field': {
    before: PRIVATE_BASE,
    after: esm('class Radix { static BASE = 10; }', divide('Radix.BASE')),
  },
  'field becomes private': {
    before: esm('class Box { x = 3; get() { return this.x++ & 7; } }\nconst box = new Box();', add('box.get()')),
    after: esm('class Box { #x = 3; get() { return this.#x++ & 7; } }\nconst box = new Box();', add('box.get()')),
  },
  'const is captured by a closure': {
    before: PRIVATE_BASE,
    after: { 'lib.js': `const make = (base) => (n) => ${divide('base')};\nexport const run = make(10);` },
  },
  'literals become const in a short loop': { steps: 20, before: LITERAL_SUM, after: esm(`const ${NAMES}`, NAMED_SUM) },
  'literal becomes const in a long loop': { steps: 1_000_000, before: esm('', divide(10)), after: PRIVATE_BASE },
  'literals become const in async code': {
    before: asynchronous('', `{ await null; ${sum(2, 10)} }`),
    after: asynchronous(`const ${NAMES}`, `{ await null; ${NAMED_SUM} }`),
  },
  'awaited function becomes async': {
    steps: 100,
    before: asynchronous(MIX, add('(await mix(i))')),
    after: asynchronous(`async ${MIX}`, add('(await mix(i))')),
  },
};
