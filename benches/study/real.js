// Each tool's value for the real libraries, over that of a long loop in plain Node.
// node real.js [--only <part of a name>] [--rounds <n>] [tool...].
// With --sizes, it confirms the size of the slowdown that gate.js plants in them.
// With --flags, it shows what the runner's flags for V8 cost in that same loop.
import { parseArgs } from 'node:util';
import { LIBRARIES } from './libraries.js';
import { median, newProject, printTable } from './project.js';
import { TIMERS } from './tools.js';
import { modulesOf, UNITS } from './workloads.js';

const WARM_UP_MS = 4000;
const LOOP_MS = 2000;
const STRETCH_MS = 100;
/** Those that can change a time that has settled. */
const RUNNER_FLAGS = ['--single-threaded-gc', '--min-semi-space-size=16', '--max-semi-space-size=16'];

const options = {
  sizes: { type: 'boolean' },
  flags: { type: 'boolean' },
  only: { type: 'string', default: '' },
  rounds: { type: 'string', default: '3' },
};
const { values: flags, positionals } = parseArgs({ options, allowPositionals: true });
const libraries = Object.fromEntries(Object.entries(LIBRARIES).filter(([name]) => name.includes(flags.only)));
const modules = modulesOf(UNITS.same, 0, libraries);

/** Calls the modules in turn, in one process. Gives the time per call of each in each stretch. */
function loop(sources, nodeArgs = []) {
  const project = newProject().write({
    ...Object.fromEntries(sources.map((source, index) => [`${index}.js`, source])),
    'loop.js': `
      const runs = [];
      for (let index = 0; index < ${sources.length}; index++) runs.push((await import('./' + index + '.js')).run);
      async function stretch(run) {
        const startMs = performance.now();
        let calls = 0;
        for (; performance.now() - startMs < ${STRETCH_MS / sources.length}; calls++) {
          globalThis.result = run();
          if (globalThis.result instanceof Promise) await globalThis.result;
        }
        return (1e6 * (performance.now() - startMs)) / calls;
      }
      const stretches = [];
      for (let count = 0; count < ${(WARM_UP_MS + LOOP_MS) / STRETCH_MS}; count++) {
        const timesNs = [];
        for (const run of runs) timesNs.push(await stretch(run));
        stretches.push(timesNs);
      }
      console.log(JSON.stringify(stretches.slice(${WARM_UP_MS / STRETCH_MS})));
      process.exit();`,
  });
  return JSON.parse(project.node([...nodeArgs, 'loop.js']).stdout);
}

/** The machine's slow spells take up to half of its time. */
const lowerQuartile = (timesNs) => timesNs.toSorted((a, b) => a - b)[timesNs.length >> 2];

function costOfFlags() {
  const rows = Object.entries(modules).map(([name, source]) => {
    const [plainNs, flaggedNs] = [[], []];
    for (let round = 0; round < 2; round++) {
      plainNs.push(...loop([source]).flat());
      flaggedNs.push(...loop([source], RUNNER_FLAGS).flat());
    }
    return [name, (lowerQuartile(flaggedNs) / lowerQuartile(plainNs)).toFixed(2)];
  });
  printTable(['library', 'with the flags, over without'], rows);
}

function sizes() {
  const slower = modulesOf(UNITS.slower10, 0, libraries);
  const rows = Object.keys(modules).map((name) => {
    const ratio = median(loop([modules[name], slower[name]]).map(([sameNs, slowerNs]) => slowerNs / sameNs));
    return [name, `${(100 * (ratio - 1)).toFixed(1)}%`];
  });
  printTable(['library', 'planted slowdown'], rows);
}

function values() {
  const tools = positionals.length > 0 ? positionals : Object.keys(TIMERS);
  const rows = Object.entries(modules).map(([name, source]) => {
    const stretchesNs = [];
    const runs = tools.map(() => []);
    for (let round = 0; round < Number(flags.rounds); round++) {
      stretchesNs.push(...loop([source]).flat());
      for (const [index, tool] of tools.entries()) runs[index].push(TIMERS[tool](newProject(), { [name]: source }));
    }
    const referenceNs = lowerQuartile(stretchesNs);
    const cells = runs.map((ofTool) => {
      const ratios = ofTool.map(({ valuesNs }) => valuesNs[0] / referenceNs).sort((a, b) => a - b);
      const warnings = ofTool.flatMap(({ warnings = [] }) => warnings.flat());
      const seconds = median(ofTool.map(({ wallMs }) => wallMs)) / 1000;
      return [ratios.map((ratio) => ratio.toFixed(2)).join(' '), `(${seconds.toFixed(1)} s)`, ...warnings].join(' ');
    });
    console.error(name, ...cells);
    return [name, `${(referenceNs / 1e6).toPrecision(3)} ms`, ...cells];
  });
  printTable(['library', 'reference', ...tools], rows);
}

if (flags.sizes) sizes();
else if (flags.flags) costOfFlags();
else values();
