import assert from 'node:assert/strict';
import { test } from 'node:test';
import { importsOfReferences } from './reference-imports.js';

/** Each `gated(` of the source registers a gated benchmark, each `ref(` a reference, and each `both(` one of each. */
function importsOf(source) {
  const benchmarks = [...source.matchAll(/\b(gated|ref|both)\(/g)].flatMap(({ 1: name, index }) =>
    (name === 'both' ? [false, true] : [name === 'ref']).map((reference) => ({
      line: 1,
      column: index + 1,
      declaration: { reference },
    })),
  );
  return importsOfReferences('a.bench.tsx', source, benchmarks);
}

const IMPORT = "import { fn } from 'p';";

for (const source of [
  `${IMPORT} group(() => { gated(() => ours.fn({ fn: 1 })); ref(() => fn()); });`,
  "import all from 'p'; const { fn: own } = all; const alias = own; gated(ours); ref(alias);",
  `${IMPORT} function call() { return fn(); } suite.gated(ours).ref(call).gated(ours);`,
  "const p = require('p'); gated(ours); ref({ setup: () => p.make() }, ours);",
  "gated(ours); ref(() => import('p'));",
])
  test(`only references use the package in: ${source}`, () => assert.deepEqual(importsOf(source), ['p']));

for (const source of [
  `${IMPORT} gated(() => fn()); ref(() => fn());`,
  `${IMPORT} const data = fn(); gated(() => ours(data)); ref(() => fn(data));`,
  `${IMPORT} for (const each of [ours, fn]) both(each);`,
  `${IMPORT} let own; own = fn; gated(own); ref(fn);`,
  `${IMPORT} const unused = fn(); gated(ours); ref(fn);`,
  `${IMPORT} const suite = make().gated(fn); ref(() => suite);`,
  `${IMPORT} gated(() => <fn.View />); ref(fn);`,
  `${IMPORT} gated(() => ours({ fn })); ref(fn);`,
  `${IMPORT} export const own = fn; gated(ours); ref(own);`,
  `${IMPORT} import 'p'; gated(ours); ref(fn);`,
  `${IMPORT} import { other } from 'p'; gated(other); ref(fn);`,
])
  test(`the rest may use the package in: ${source}`, () => assert.deepEqual(importsOf(source), []));
