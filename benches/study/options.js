// `fresh`, `cold` and groups. Usage: node options.js [fresh|twins|cold|barrel] [runs]
import { BENCH, median, newProject, OTHER, printTable } from './project.js';

const [part, runs = 20] = process.argv.slice(2);
const BUILDS = Object.entries({ this: BENCH, ...(OTHER && { other: OTHER }) });
const HEAD = "import { bench, group } from 'ratchet-bench';";
const HASH = '(steps) => { let h = 1; for (let i = 0; i < steps; i++) h = Math.imul(h, 0x9e3779b1) ^ i; return h; }';

function run(project, bench, ...args) {
  const { stdout, wallMs } = project.node([bench, ...args, '--format', 'json']);
  return { ...JSON.parse(stdout), seconds: wallMs / 1000 };
}

/** The reports of each build. The builds take turns. */
function runEach(project) {
  const rounds = Array.from({ length: runs }, () => BUILDS.map(([, bench]) => run(project, bench)));
  return BUILDS.map(([build], index) => [build, rounds.map((reports) => reports[index])]);
}

const count = (items, holds) => `${items.filter(holds).length} of ${items.length}`;

function fresh() {
  const project = newProject().write({
    'a.bench.js': `${HEAD}
      const db = { rows: new Map(), async clear() { this.rows.clear(); }, async put(key, row) { this.rows.set(key, row); } };
      bench('cleared, async', { fresh: () => db.clear() }, async () => { for (let i = 0; i < 300; i++) await db.put(i, { i }); });
      const list = [];
      const refill = () => { for (let i = 0; i < 1000; i++) list[i] = (i * 7919) % 1000; };
      const sort = (numbers) => numbers.sort((a, b) => a - b);
      bench('the same list', { fresh: () => (refill(), list) }, sort);
      bench('in a new object', { fresh: () => (refill(), { list }) }, (input) => sort(input.list));
      bench('in a new closure', { fresh: () => (refill(), () => list) }, (input) => sort(input()));`,
  });
  printTable(
    ['build', 'fresh', 'value', 'noise'],
    runEach(project).flatMap(([build, reports]) =>
      reports[0].benchmarks.map(({ name }, index) => {
        const results = reports.map(({ benchmarks }) => benchmarks[index]);
        const valueUs = median(results.map(({ value }) => value / 1000));
        const noisePercent = median(results.map(({ value, noise }) => (100 * noise) / value));
        return [build, name, `${valueUs.toFixed(1)} µs`, `±${noisePercent.toFixed(1)}%`];
      }),
    ),
  );
}

function twins() {
  const project = newProject().write({
    'a.bench.js': `${HEAD} const hash = ${HASH};
      const rows = Array.from({ length: 100 }, (_, id) => ({ id, name: 'row ' + id }));
      const bodies = { arithmetic: () => hash(1000), allocating: () => JSON.parse(JSON.stringify(rows)) };
      for (const [kind, body] of Object.entries(bodies)) group(kind, () => { bench('a', body); bench('b', body); });`,
  });
  printTable(
    ['build', 'twins', 'within 5%', 'called a tie', 'furthest apart', 'whole run'],
    runEach(project).flatMap(([build, reports]) =>
      ['arithmetic', 'allocating'].map((kind) => {
        const slower = reports.map(
          ({ benchmarks }) =>
            benchmarks.filter(({ groups }) => groups[0] === kind).sort((a, b) => b.relative - a.relative)[0],
        );
        return [
          build,
          kind,
          count(slower, ({ relative }) => relative <= 1.05),
          count(slower, ({ tiedWith }) => tiedWith),
          `${Math.max(...slower.map(({ relative }) => relative)).toFixed(2)}x`,
          `${median(reports.map(({ seconds }) => seconds)).toFixed(1)} s`,
        ];
      }),
    ),
  );
}

/** Importing this module costs what its functions take to read and compile, and a table that it fills. */
function library(size, mark) {
  const functions = Array.from(
    { length: 2000 * size },
    (_, index) => `export function f${index}(a) { for (let i = 0; i < a; i++) a -= i * ${index}; return a; }`,
  );
  return `${functions.join('\n')}
    export const table = new Int32Array(${5000 * size}).map((_, index) => (${HASH})(500) + index);
    export const mark = ${mark};`;
}

function cold() {
  const project = newProject().write({
    'a.bench.js': `${HEAD} bench('import', { cold: true }, () => import('./lib.js'));`,
    'lib.js': library(1, 0),
  });
  run(project, BENCH, '--save-metrics');
  const changes = Object.entries({ 'a constant': 1, '20% larger': 1.2 });
  printTable(
    ['edit', 'regressed', 'inconclusive', 'change', 'pairs', 'time'],
    changes.map(([edit, size]) => {
      project.write({ 'lib.js': library(size, 1) });
      const reports = Array.from({ length: runs }, () => run(project, BENCH));
      const results = reports.map(({ benchmarks }) => benchmarks[0]);
      return [
        edit,
        count(results, ({ verdict }) => verdict === 'regressed'),
        count(results, ({ verdict }) => verdict === 'inconclusive'),
        `${median(results.map(({ changePercent }) => changePercent)).toFixed(1)}%`,
        median(results.map(({ pairs }) => pairs)),
        `${median(reports.map(({ seconds }) => seconds)).toFixed(1)} s`,
      ];
    }),
  );
}

const PLAIN_RUNS = 15;
const BARRELS = {
  'ES modules': {
    load: "import('./lib.mjs')",
    file: (name) => `${name}.mjs`,
    part: (index) => `export function f${index}(a) { return a + ${index}; }`,
    line: (index) => `export * from './part${index}.mjs';`,
  },
  CommonJS: {
    load: "require('./lib.cjs')",
    file: (name) => `${name}.cjs`,
    part: (index) => `exports.f${index} = function (a) { return a + ${index}; };`,
    line: (index) => `Object.assign(exports, require('./part${index}.cjs'));`,
  },
};

/** 200 functions move from one file into 200, behind a barrel. */
function barrel() {
  const indexes = Array.from({ length: 200 }, (_, index) => index);
  const rows = Object.entries(BARRELS).map(([kind, { load, file, part, line }]) => {
    const project = newProject().write({
      'a.bench.cjs': `require('ratchet-bench').bench('load', { cold: true }, () => ${load});`,
      [file('plain')]:
        `(async () => { const start = performance.now(); await ${load}; console.log(performance.now() - start); })();`,
      [file('lib')]: indexes.map(part).join('\n'),
    });
    const plainMs = () =>
      median(Array.from({ length: PLAIN_RUNS }, () => Number(project.node([file('plain')]).stdout)));
    const beforeMs = plainMs();
    run(project, BENCH, '--save-metrics');
    project.write(Object.fromEntries(indexes.map((index) => [file(`part${index}`), part(index)])));
    project.write({ [file('lib')]: indexes.map(line).join('\n') });
    const [{ verdict, value, changePercent }] = run(project, BENCH).benchmarks;
    const afterMs = plainMs();
    const shown = (ms, ratio) => `${ms.toFixed(1)} ms, ${ratio.toFixed(1)}x`;
    return [kind, shown(afterMs, afterMs / beforeMs), shown(value / 1e6, 1 + changePercent / 100), verdict];
  });
  printTable(['barrel', 'plain Node', 'ours', 'verdict'], rows);
}

for (const study of [fresh, twins, cold, barrel]) if (!part || part === study.name) study();
