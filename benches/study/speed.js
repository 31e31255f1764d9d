// Wall time, the floor, bodies of known cost, and start-up.
import { BENCH, median, newProject, printTable } from './project.js';
import { TIMERS } from './tools.js';
import { modulesOf, UNITS } from './workloads.js';

const ROUNDS = 3;
const STARTS = 30;

// Each wait ends when the next is due to begin, so what a clock reading overshoots is not added to every call.
// After a pause of the runner's, the schedule starts anew.
const spin = (costNs) => `
  const now = performance.now.bind(performance);
  const due = new Float64Array(1);
  export const run = () => {
    const start = now();
    const end = (start - due[0] < 0.0005 ? due[0] : start) + ${costNs / 1e6};
    while (now() < end);
    return (due[0] = end);
  };`;
const steps = (count) => `
  const state = new Int32Array([1]);
  export const run = () => { let h = state[0]; for (let i = 0; i < ${count}; i++) h = Math.imul(h, 0x9e3779b1) ^ i; return (state[0] = h); };`;
const known = {
  empty: 'export const run = () => {};',
  us1: spin(1e3),
  us100: spin(1e5),
  ms10: spin(1e7),
  n: steps(1000),
  n2: steps(2000),
};
const workloads = modulesOf(UNITS.same, 0);

const tools = Object.entries(TIMERS).map(([tool, timer]) => ({ tool, timer, wallsMs: [], readings: [] }));
for (let round = 0; round < ROUNDS; round++) {
  for (const { timer, wallsMs, readings } of tools) {
    wallsMs.push(timer(newProject(), workloads).wallMs / Object.keys(workloads).length);
    readings.push(timer(newProject(), known).valuesNs);
  }
}

const oursMs = median(tools[0].wallsMs);
printTable(
  ['tool', 'wall time per benchmark', 'ours / theirs', 'empty body', '1 µs', '100 µs', '10 ms', '2n / n'],
  tools.map(({ tool, wallsMs, readings }) => {
    const read = (pick) => median(readings.map(pick));
    const wallMs = median(wallsMs);
    return [
      tool,
      `${(wallMs / 1000).toFixed(2)} s`,
      (oursMs / wallMs).toFixed(2),
      `${read(([empty]) => empty).toFixed(2)} ns`,
      ...[1e3, 1e5, 1e7].map((costNs, index) => `${read((values) => values[index + 1] / costNs).toFixed(3)}x`),
      read((values) => values[5] / values[4]).toFixed(3),
    ];
  }),
);

const project = newProject();
const env = { NODE_EXTRA_CA_CERTS: undefined };
const starts = Array.from({ length: STARTS }, () =>
  [
    ['-e', '0'],
    [BENCH, '--help'],
  ].map((args) => project.node(args, { env }).wallMs),
);
const [bareMs, helpMs] = [0, 1].map((index) => median(starts.map((times) => times[index])));
console.log(`bench --help: ${helpMs.toFixed(0)} ms, ${(helpMs / bareMs).toFixed(2)}x node -e 0`);
