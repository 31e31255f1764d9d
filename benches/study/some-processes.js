// How often a slowdown that only some processes have passes the gate.
// node some-processes.js [runs] simulates the pairs, and judges them by the real rule. OTHER_RULE is the path of another
// version's src/core/stats/sequential.ts, which then gets rows of its own. --unchanged simulates unchanged code.
// node some-processes.js --real [runs] gates a body that is slower in a share of its processes, with OTHER_BENCH too.
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { parseArgs } from 'node:util';
import { buildSync } from 'esbuild';
import { BENCH, here, median, newProject, OTHER, printTable } from './project.js';

const SHARES = { '1/4': 1 / 4, '1/3': 1 / 3, '1/2': 1 / 2, '3/4': 3 / 4 };
const PLAN = { tolerancePercent: 5, comparisons: 10, maxPairs: 30 };
const REAL_BENCHMARKS = 4;

const { values: flags, positionals } = parseArgs({
  options: { real: { type: 'boolean' }, unchanged: { type: 'boolean' } },
  allowPositionals: true,
});
const runs = Number(positionals[0] ?? (flags.real ? 3 : 2000));

async function importSource(path) {
  const outfile = join(newProject().root, 'module.js');
  buildSync({ entryPoints: [path], outfile, bundle: true, format: 'esm', nodePaths: [here('../../node_modules')] });
  return import(pathToFileURL(outfile));
}

/** The logarithm of how much slower one process is, of code that is `percent` slower in a `share` of them. */
const slowdownOf = (random, share, percent) => (random.uniform() < share ? Math.log1p(percent / 100) : 0);
const steady = ({ normal }) => 0.015 * normal();
const twoSpeeds = (share, percent) => (random) =>
  steady(random) + slowdownOf(random, share, percent) - slowdownOf(random, share, percent);

/** The error in one pair of unchanged code. */
const UNCHANGED = {
  'Steady, 1.5%': steady,
  'Noisy, 8%': ({ normal }) => 0.08 * normal(),
  'One wild pair in 20': (random) => steady(random) + (random.uniform() < 0.05 ? 0.5 * random.normal() : 0),
  'Both +10% in 1/3': twoSpeeds(1 / 3, 10),
  'Both +50% in 1/10': twoSpeeds(1 / 10, 50),
  'Both +20% in 1/2': twoSpeeds(1 / 2, 20),
  'Both +50% in 1/4': twoSpeeds(1 / 4, 50),
};

function cellsOf(trials) {
  const percentOf = (holds, decimals = 1) =>
    `${((100 * trials.filter(holds).length) / trials.length).toFixed(decimals)}%`;
  const pairs = trials.map((trial) => trial.pairs);
  return [
    percentOf(({ verdict, isTold }) => verdict === 'noise' && !isTold),
    percentOf(({ verdict, isTold }) => verdict === 'noise' && isTold),
    percentOf(({ verdict }) => verdict === 'inconclusive'),
    percentOf(({ verdict }) => verdict === 'regressed', 2),
    median(pairs),
    (pairs.reduce((sum, count) => sum + count) / pairs.length).toFixed(1),
  ];
}
const COLUMNS = ['passed in silence', 'passed with a note', 'inconclusive', 'regressed', 'median pairs', 'mean pairs'];

async function simulate() {
  const { seeded } = await importSource(here('../../test/support/fakes.ts'));
  const { decide } = await importSource(here('../../src/core/stats/sequential.ts'));
  const other = process.env.OTHER_RULE && (await importSource(process.env.OTHER_RULE));
  const rules = {
    ...(other && { other: (logRatios) => other.decide(logRatios, PLAN) }),
    this: (logRatios) => decide(logRatios, PLAN),
    '--strict': (logRatios) => decide(logRatios, { ...PLAN, strict: true }),
  };

  // Every rule gets the same pairs.
  function trialOf(rule, pairOf, seed) {
    const random = seeded(Math.imul(seed + 1, 0x85ebca6b));
    for (const logRatios = []; ; ) {
      logRatios.push(pairOf(random));
      const decision = rule(logRatios);
      if (decision) return { verdict: decision.verdict, isTold: !!decision.slowPairs, pairs: logRatios.length };
    }
  }
  const rowsOf = (label, pairOf) =>
    Object.entries(rules).map(([name, rule]) => {
      const trials = Array.from({ length: runs }, (_, seed) => trialOf(rule, pairOf, seed));
      return [label, name, ...cellsOf(trials)];
    });

  if (flags.unchanged) {
    const unchanged = Object.entries(UNCHANGED).flatMap(([label, pairOf]) => rowsOf(label, pairOf));
    return printTable(['unchanged code', 'rule', ...COLUMNS], unchanged);
  }
  const slower = Object.entries(SHARES).flatMap(([label, share]) =>
    [20, 50, 200].flatMap((percent) =>
      rowsOf(`+${percent}% in ${label}`, (random) => steady(random) + slowdownOf(random, share, percent)),
    ),
  );
  printTable(['slowdown', 'rule', ...COLUMNS], slower);
}

/** V8's seeds are shared within a pair, so the system's random numbers pick the slow processes. */
const codeOf = (share) => `import { randomInt } from 'node:crypto';
  const steps = randomInt(1000) < ${1000 * share} ? 3000 : 2000;
  export function work(sum) { for (let step = 0; step < steps; step++) sum = Math.imul(sum, 31) + step | 0; return sum; }`;

function gate() {
  const benchFile = `import { bench, blackBox } from 'ratchet-bench'; import { work } from './work.js';
    for (let copy = 0; copy < ${REAL_BENCHMARKS}; copy++) bench('work ' + copy, () => work(blackBox(1)));`;
  const rows = Object.entries({ ...(OTHER && { other: OTHER }), this: BENCH }).map(([name, bin]) => {
    const project = newProject().write({ 'a.bench.js': benchFile, 'work.js': codeOf(0) });
    project.node([bin, '--save-metrics']);
    project.write({ 'work.js': codeOf(1 / 3) });
    const reports = Array.from({ length: runs }, () => JSON.parse(project.node([bin, '--format=json']).stdout));
    const trials = reports.flatMap(({ benchmarks }) =>
      benchmarks.map(({ verdict, pairs, notes }) => ({ verdict, pairs, isTold: /slower in/.test(notes) })),
    );
    return [`+50% in 1/3, ${trials.length} verdicts`, name, ...cellsOf(trials)];
  });
  printTable(['slowdown', 'build', ...COLUMNS], rows);
}

await (flags.real ? gate() : simulate());
