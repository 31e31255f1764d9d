// What small edits do to a time in plain Node, at its default flags and on unbundled files, and what the gate reports.
// node edits.js [--runtime <node>] [--rounds <n>] [--attempts <n>] [part of a name...]. With --plain, it measures plain Node alone.
import { parseArgs } from 'node:util';
import { transformSync } from 'oxc-transform';
import { EDITS } from './edits-table.js';
import { BENCH, newProject, OTHER, printTable } from './project.js';

const STEPS = 10_000;
const WARM_UP_MS = 150;
const LOOP_MS = 150;
const STRETCH_MS = 2;
/** A change may be off by this many points, or by `SHARE` of itself if that is more. A value may be off by `SHARE`. */
const POINTS = 10;
const SHARE = 0.15;

const { values: flags, positionals: filters } = parseArgs({
  options: {
    runtime: { type: 'string', default: process.execPath },
    rounds: { type: 'string', default: '4' },
    attempts: { type: 'string', default: '3' },
    plain: { type: 'boolean' },
  },
  allowPositionals: true,
});

const libOf = (files) => Object.keys(files).find((name) => name.startsWith('lib.'));
const isAsync = (files) => files[libOf(files)].includes('async function run');
const asJavaScript = (name) => name.replace(/\.ts$/, '.js');

/** TypeScript is compiled file by file, and an enum stays an object, as it does with tsc. */
function compiled(files) {
  const compile = (name, text) => (name.endsWith('.ts') ? transformSync(name, text).code : text);
  return Object.fromEntries(Object.entries(files).map(([name, text]) => [asJavaScript(name), compile(name, text)]));
}

/**
 * The loop first calls other functions, so that V8 does not inline `run`. On Node 24 and later that copy would stay in the
 * middle tier for some 50,000 calls, at twice its final time.
 */
function plainProject(files, steps) {
  const [prefix, wait] = isAsync(files) ? ['async ', 'await '] : ['', ''];
  return newProject().write({
    ...compiled(files),
    'loop.js': `
      import { run } from './${asJavaScript(libOf(files))}';
      var n = 0;
      n += ${steps};
      ${prefix}function stretch(body, calls) {
        const startMs = performance.now();
        for (let call = 0; call < calls; call++) globalThis.result = ${wait}body(n);
        return (performance.now() - startMs) / calls;
      }
      for (const other of [() => 1, () => 2, () => 3]) ${wait}stretch(other, 100);
      const timesNs = [];
      const startMs = performance.now();
      for (let calls = 1; performance.now() - startMs < ${WARM_UP_MS + LOOP_MS} || timesNs.length < 10; ) {
        const callMs = ${wait}stretch(run, calls);
        if (performance.now() - startMs > ${WARM_UP_MS}) timesNs.push(1e6 * callMs);
        calls = Math.min(2 * calls, Math.ceil(${STRETCH_MS} / callMs));
      }
      console.log(JSON.stringify(timesNs));`,
  });
}

const lowerQuartile = (timesNs) => timesNs.toSorted((a, b) => a - b)[timesNs.length >> 2];

function inPlainNode({ before, after, steps = STEPS }) {
  const sides = [before, after].map((files) => ({ project: plainProject(files, steps), processesNs: [] }));
  for (let round = 0; round < Number(flags.rounds); round++) {
    for (const { project, processesNs } of round % 2 ? sides.toReversed() : sides) {
      const { stdout, stderr } = project.node(['loop.js'], { executable: flags.runtime });
      if (!stdout) throw new Error(stderr);
      processesNs.push(lowerQuartile(JSON.parse(stdout)));
    }
  }
  // Throttling only ever adds time, and can last for a whole process.
  const [beforeNs, afterNs] = sides.map(({ processesNs }) => Math.min(...processesNs));
  return { beforeNs, afterNs };
}

function inTheGate({ before, after, steps = STEPS }) {
  const project = newProject().write({
    'edit.bench.js': `
      import { bench, blackBox } from 'ratchet-bench';
      import { run } from './${libOf(before)}';
      const n = blackBox(${steps});
      bench('run', () => run(n));`,
  });
  const resultOf = (files, ...args) => {
    const command = [OTHER ?? BENCH, '--runtime', flags.runtime, '--format', 'json', ...args];
    const { stdout, stderr } = project.write(files).node(command);
    const [result] = JSON.parse(stdout).benchmarks;
    if (!result?.value) throw new Error(stdout + stderr);
    return result;
  };
  const saved = resultOf(before, '--save-metrics');
  const gated = resultOf(after);
  return {
    beforeNs: saved.value,
    afterNs: gated.value,
    changePercent: gated.changePercent ?? 0,
    warnings: [...new Set([...saved.warnings, ...gated.warnings].map(({ code }) => code))],
  };
}

const percent = (change) => `${change < 0 ? '' : '+'}${change.toFixed(0)}%`;
const micros = (timeNs) => (timeNs / 1000).toPrecision(3);

const fastestOf = (runs) => ({
  beforeNs: Math.min(...runs.map(({ beforeNs }) => beforeNs)),
  afterNs: Math.min(...runs.map(({ afterNs }) => afterNs)),
});
const changeOf = ({ beforeNs, afterNs }) => 100 * (afterNs / beforeNs - 1);
const cellsOfNode = (plain) => [`${micros(plain.beforeNs)}, ${micros(plain.afterNs)}`, percent(changeOf(plain))];

/** Both get their fastest readings, and the gate's change is that of its least throttled run. */
function compare(plainRuns, gateRuns) {
  const [plain, ours] = [plainRuns, gateRuns].map(fastestOf);
  const { changePercent, warnings } = gateRuns.find(({ afterNs }) => afterNs === ours.afterNs);
  const ratios = [ours.beforeNs / plain.beforeNs, ours.afterNs / plain.afterNs];
  const allowedPoints = Math.max(POINTS, SHARE * Math.abs(changeOf(plain)));
  const missed = [
    ...(Math.abs(changePercent - changeOf(plain)) > allowedPoints ? ['change'] : []),
    ...(ratios.some((ratio) => Math.abs(ratio - 1) > SHARE) ? ['value'] : []),
  ];
  return { plain, changePercent, warnings, ratios, missed };
}

/** Throttling can last through all the processes of either, so an edit that misses a bound is measured again. */
function cellsOf(edit) {
  if (flags.plain) return cellsOfNode(inPlainNode(edit));
  const [plainRuns, gateRuns] = [[], []];
  for (let attempt = 1; ; attempt++) {
    plainRuns.push(inPlainNode(edit));
    gateRuns.push(inTheGate(edit));
    const { plain, changePercent, warnings, ratios, missed } = compare(plainRuns, gateRuns);
    if (missed.length > 0 && attempt < Number(flags.attempts)) continue;
    const bounds = missed.length > 0 ? `missed: ${missed.join(', ')}` : `met at attempt ${attempt}`;
    const values = ratios.map((ratio) => ratio.toFixed(2)).join(', ');
    return [...cellsOfNode(plain), percent(changePercent), values, [bounds, ...warnings].join('; ')];
  }
}

const rows = Object.entries(EDITS)
  .filter(([name]) => filters.length === 0 || filters.some((filter) => name.includes(filter)))
  .map(([name, edit]) => {
    const row = [name, ...cellsOf(edit)];
    console.error(row.join(' | '));
    return row;
  });
const ofTheGate = flags.plain ? [] : ['our change', "our values over Node's", 'bounds'];
printTable(['edit', 'Node before and after, µs', "Node's change", ...ofTheGate], rows);
