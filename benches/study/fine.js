// What only fine timing can show: tiny bodies, order and neighbours, and the way a function is imported.
import { BENCH, median, newProject, printTable } from './project.js';

const ROUNDS = 5;

const HASH =
  '(steps) => { let h = state[0]; for (let i = 0; i < steps; i++) h = Math.imul(h, 0x9e3779b1) ^ i; return (state[0] = h); }';
const STATE = 'const state = new Int32Array([1]);';
const HEAD = "import { bench } from 'ratchet-bench';";

// In one process, the shape that reaches `total` second would find it polymorphic.
const shapes = (order) => `${HEAD}
  const total = (points) => { let sum = 0; for (const point of points) sum += point.x; return sum; };
  const makers = { xy: (x) => ({ x, y: 0 }), yx: (x) => ({ y: 0, x }) };
  for (const name of ${JSON.stringify(order)}) {
    bench(name, { setup: () => Array.from({ length: 1000 }, (_, x) => makers[name](x)) }, total);
  }`;

const project = newProject().write({
  'tiny.bench.js': `${HEAD} ${STATE} const hash = ${HASH}; bench('one addition', () => ++state[0]); bench('14 steps', () => hash(14));`,
  'closure.bench.js': `${HEAD} ${STATE} const hash = ${HASH};
    const make = (steps) => () => hash(steps);
    for (const name of ['first', 'second', 'third']) bench(name, make(100));`,
  'forward.bench.js': shapes(['xy', 'yx']),
  'backward.bench.js': shapes(['yx', 'xy']),
  'esm.js': `${STATE} export const hash = ${HASH};`,
  'inner.js': `${STATE} export const hash = ${HASH};`,
  'star.js': "export * from './inner.js';",
  'common.cjs': `${STATE} exports.hash = ${HASH};`,
  'large.cjs': `${STATE} exports.hash = ${HASH}; for (let i = 0; i < 300; i++) exports['name' + i] = i;`,
  'imports.bench.js': `${HEAD} ${STATE} const local = ${HASH};
    import { hash as esm } from './esm.js';
    import { hash as star } from './star.js';
    import { hash as common } from './common.cjs';
    import { hash as large } from './large.cjs';
    bench('local', () => local(10)); bench('ESM', () => esm(10));
    bench('export *', () => star(10)); bench('CommonJS', () => common(10));
    bench('CommonJS, 300 exports', () => large(10));`,
});

const runs = Array.from({ length: ROUNDS }, () => JSON.parse(project.node([BENCH, '--format', 'json']).stdout));
printTable(
  ['benchmark', 'median', 'lowest', 'highest'],
  runs[0].benchmarks.map(({ id }, index) => {
    const valuesNs = runs.map(({ benchmarks }) => benchmarks[index].value);
    return [id, ...[median(valuesNs), Math.min(...valuesNs), Math.max(...valuesNs)].map((ns) => `${ns.toFixed(1)} ns`)];
  }),
);
