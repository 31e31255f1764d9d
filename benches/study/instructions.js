// What --instructions reads on unchanged code and on 2% more work. node instructions.js [--busy] [--libraries]
import { parseArgs } from 'node:util';
import { LIBRARIES } from './libraries.js';
import { keepBusy, newProject, printTable } from './project.js';
import { runOurs } from './tools.js';
import { modulesOf, WORKLOADS } from './workloads.js';

const UNITS = { same: 50, more: 51 };

const { values: flags } = parseArgs({ options: { busy: { type: 'boolean' }, libraries: { type: 'boolean' } } });
const workloads = flags.libraries ? LIBRARIES : WORKLOADS;
const project = newProject();
const count = (units, edition, ...args) =>
  runOurs(project, modulesOf(units, edition, workloads), ['--instructions', ...args]).benchmarks;

const saved = count(UNITS.same, 0, '--save-metrics');
if (flags.busy) keepBusy();
const same = count(UNITS.same, 1);
const more = count(UNITS.more, 2);

const percent = (value) => `${value.toFixed(3)}%`;
printTable(
  ['workload', 'instructions', 'one side', 'same bundle', 'other bundle', '2% more', 'verdict'],
  Object.keys(workloads).map((name, index) => [
    name,
    saved[index].value,
    `${(saved[index].durationMs / 1000).toFixed(1)} s`,
    percent(100 * (same[index].baseline.value / saved[index].value - 1)),
    percent(same[index].changePercent),
    percent(more[index].changePercent),
    more[index].verdict,
  ]),
);
