// How often each gate is wrong. A round compares every workload once.
// node gate.js [--busy] [tool[=same,10%,25%]...], where the numbers are the rounds with each kind of change.
import { spawn } from 'node:child_process';
import { parseArgs } from 'node:util';
import { GATES } from './gates.js';
import { median, newProject, printTable } from './project.js';
import { modulesOf, UNITS, WORKLOADS } from './workloads.js';

const USUAL_ROUNDS = '25,5,2';

const { values: flags, positionals } = parseArgs({ options: { busy: { type: 'boolean' } }, allowPositionals: true });
const names = Object.keys(WORKLOADS);

if (flags.busy) {
  // Each stops by itself once this process has gone.
  const spin = `for (;;) { for (let i = 0; i < 1e8; i++); process.kill(${process.pid}, 0); }`;
  for (let count = 0; count < 2; count++) spawn(process.execPath, ['-e', spin], { stdio: 'ignore' }).unref();
}

const judges = (positionals.length > 0 ? positionals : Object.keys(GATES)).map((given) => {
  const [tool, rounds = USUAL_ROUNDS] = given.split('=');
  return { tool, rounds: rounds.split(','), judge: GATES[tool](newProject(), modulesOf(UNITS.same, 0)), trials: [] };
});
// The rounds of each tool and kind are spread evenly over the run, so that all meet the same spells of noise.
const turns = judges.flatMap((one) =>
  Object.keys(UNITS).flatMap((kind, index) => {
    const length = Number(one.rounds[index] ?? 0);
    return Array.from({ length }, (_, round) => ({ ...one, kind, at: (round + 0.5) / length }));
  }),
);
for (const [turn, { tool, judge, trials, kind }] of turns.sort((a, b) => a.at - b.at).entries()) {
  const verdicts = judge(modulesOf(UNITS[kind], turn + 1));
  trials.push(...verdicts.map((trial, index) => ({ ...trial, kind, name: names[index] })));
  const brief = verdicts.map(({ verdict, changePercent }) => verdict.slice(0, 3) + (changePercent?.toFixed(1) ?? ''));
  console.error(`${turn + 1}/${turns.length}`, tool, kind, ...brief);
}

const share = (trials, verdict) => `${trials.filter((trial) => trial.verdict === verdict).length}/${trials.length}`;
const seconds = (trials) => `${(median(trials.map(({ timeMs }) => timeMs)) / 1000).toFixed(1)} s`;
printTable(
  [
    'tool',
    'false regressions',
    'false improvements',
    '10% caught',
    'worst workload',
    '25% caught',
    'inconclusive',
    'median time',
    'on a 10% slowdown',
  ],
  judges.map(({ tool, trials }) => {
    const [same, slower10, slower25] = Object.keys(UNITS).map((kind) => trials.filter((trial) => trial.kind === kind));
    const worst = names
      .map((name) => [
        share(
          slower10.filter((trial) => trial.name === name),
          'regressed',
        ),
        name,
      ])
      .sort(([a], [b]) => Number.parseInt(a, 10) - Number.parseInt(b, 10))[0];
    return [
      tool,
      share(same, 'regressed'),
      share(same, 'improved'),
      share(slower10, 'regressed'),
      worst.join(' '),
      share(slower25, 'regressed'),
      share(trials, 'inconclusive'),
      seconds(trials),
      seconds(slower10),
    ];
  }),
);
