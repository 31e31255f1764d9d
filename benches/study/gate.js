// How often each gate is wrong. A round compares every workload once.
// node gate.js [--tools ratchet-bench,mitata] [--rounds same,10%,25%] [--busy]
import { spawn } from 'node:child_process';
import { parseArgs } from 'node:util';
import { GATES } from './gates.js';
import { median, newProject, printTable } from './project.js';
import { modulesOf, UNITS, WORKLOADS } from './workloads.js';

const { values: flags } = parseArgs({
  options: {
    tools: { type: 'string', default: Object.keys(GATES).join() },
    rounds: { type: 'string', default: '25,5,2' },
    busy: { type: 'boolean', default: false },
  },
});
const rounds = Object.fromEntries(
  Object.keys(UNITS).map((kind, index) => [kind, Number(flags.rounds.split(',')[index])]),
);
const names = Object.keys(WORKLOADS);

if (flags.busy) {
  // Each stops by itself once this process has gone.
  const spin = `for (;;) { for (let i = 0; i < 1e8; i++); process.kill(${process.pid}, 0); }`;
  for (let count = 0; count < 2; count++) spawn(process.execPath, ['-e', spin], { stdio: 'ignore' }).unref();
}

const judges = flags.tools
  .split(',')
  .map((tool) => ({ tool, judge: GATES[tool](newProject(), modulesOf(UNITS.same, 0)), trials: [] }));
// Tools and kinds of change take turns, so that all meet the same spells of noise.
let edition = 0;
for (let round = 0; round < Math.max(...Object.values(rounds)); round++) {
  for (const kind of Object.keys(UNITS).filter((kind) => round < rounds[kind])) {
    const modules = modulesOf(UNITS[kind], ++edition);
    for (const { tool, judge, trials } of judges) {
      const verdicts = judge(modules).map((trial, index) => ({ ...trial, kind, name: names[index] }));
      trials.push(...verdicts);
      console.error(
        tool,
        kind,
        verdicts
          .map(({ verdict, changePercent }) => `${verdict.slice(0, 3)}${changePercent?.toFixed(1) ?? ''}`)
          .join(' '),
      );
    }
  }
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
