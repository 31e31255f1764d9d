// How often each gate is wrong. A round compares every workload once.
// node gate.js [--busy] [tool[=same,10%,25%]...], where the numbers are the rounds with each kind of change.
// --quick and --slow take a part of the twelve workloads, and --libraries takes the real libraries in their place.
// --pages takes the eight workloads for a browser, whose tools are chromium, firefox and vitest-chromium.
// With --fine the kinds are same and 3%, and the tolerance is 1.5%. --each adds a row for each workload.
import { parseArgs } from 'node:util';
import { GATES, PAGE_GATES } from './gates.js';
import { LIBRARIES } from './libraries.js';
import { PAGE_WORKLOADS } from './pages.js';
import { keepBusy, median, newProject, printTable } from './project.js';
import { FINE_UNITS, modulesOf, QUICK_WORKLOADS, SLOW_WORKLOADS, UNITS, WORKLOADS } from './workloads.js';

const USUAL_ROUNDS = '25,5,2';
const FINE_TOLERANCE_PERCENT = 1.5;
const SETS = { libraries: LIBRARIES, pages: PAGE_WORKLOADS, quick: QUICK_WORKLOADS, slow: SLOW_WORKLOADS };

const switches = ['busy', 'fine', 'each', ...Object.keys(SETS)].map((name) => [name, { type: 'boolean' }]);
const { values: flags, positionals } = parseArgs({ options: Object.fromEntries(switches), allowPositionals: true });
const workloads = SETS[Object.keys(SETS).find((name) => flags[name])] ?? WORKLOADS;
const gates = flags.pages ? PAGE_GATES : GATES;
const units = flags.fine ? FINE_UNITS : UNITS;
const names = Object.keys(workloads);
const [, ...slowdowns] = Object.keys(units);

if (flags.busy) keepBusy();

const judges = (positionals.length > 0 ? positionals : Object.keys(gates)).map((given) => {
  const [tool, rounds = USUAL_ROUNDS] = given.split('=');
  const baseline = modulesOf(units.same, 0, workloads);
  const judge = gates[tool](newProject(), baseline, flags.fine ? FINE_TOLERANCE_PERCENT : undefined);
  return { tool, rounds: rounds.split(','), judge, trials: [] };
});
// The rounds of each tool and kind are spread evenly over the run, so that all meet the same spells of noise.
const turns = judges.flatMap((one) =>
  Object.keys(units).flatMap((kind, index) => {
    const length = Number(one.rounds[index] ?? 0);
    return Array.from({ length }, (_, round) => ({ ...one, kind, at: (round + 0.5) / length }));
  }),
);
for (const [turn, { tool, judge, trials, kind }] of turns.sort((a, b) => a.at - b.at).entries()) {
  // An edition moves the heap, and with it some times by 1%. So every tool gets the same editions, in the same order.
  const edition = trials.length / names.length + 1;
  const verdicts = judge(modulesOf(units[kind], edition, workloads));
  trials.push(...verdicts.map((trial, index) => ({ ...trial, kind, name: names[index] })));
  const brief = verdicts.map(({ verdict, changePercent }) => verdict.slice(0, 3) + (changePercent?.toFixed(1) ?? ''));
  console.error(`${turn + 1}/${turns.length}`, tool, kind, ...brief);
}

const share = (trials, verdict) => `${trials.filter((trial) => trial.verdict === verdict).length}/${trials.length}`;
const seconds = (timeMs) => `${(timeMs / 1000).toFixed(2)} s`;
const timesMs = (trials) => trials.map(({ timeMs }) => timeMs);

function rowOf(label, trials) {
  const [same, ...slower] = Object.keys(units).map((kind) => trials.filter((trial) => trial.kind === kind));
  return [
    label,
    share(same, 'regressed'),
    share(same, 'improved'),
    ...slower.map((ofKind) => share(ofKind, 'regressed')),
    share(trials, 'inconclusive'),
    seconds(median(timesMs(same))),
    seconds(median(timesMs(slower[0]))),
    seconds(timesMs(trials).reduce((sum, timeMs) => sum + timeMs, 0) / trials.length),
    median(trials.map(({ pairs }) => pairs)),
  ];
}

const ofWorkload = (trials, name) => trials.filter((trial) => trial.name === name);
printTable(
  [
    'tool',
    'false regressions',
    'false improvements',
    ...slowdowns.map((kind) => `${kind} caught`),
    'inconclusive',
    'median time, same',
    `median time, ${slowdowns[0]}`,
    'mean time',
    'median pairs',
  ],
  judges.flatMap(({ tool, trials }) => [
    rowOf(tool, trials),
    ...(flags.each ? names.map((name) => rowOf(`  ${name}`, ofWorkload(trials, name))) : []),
  ]),
);
