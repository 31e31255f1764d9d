// Whether a profile finds a planted slowdown, what measuring allocations costs, and how soon --watch answers.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { BENCH, median, newProject, printTable } from './project.js';
import { runOurs, spyOnOurs } from './tools.js';
import { modulesOf, UNITS } from './workloads.js';

const ROUNDS = 5;

/** The bodies of ten functions of like cost. Each handles the first `n` of its items. */
const FUNCTIONS = {
  checksum: 'let h = 0; for (let i = 0; i < 40 * n; i++) h = Math.imul(h, 31) + text.charCodeAt(i) | 0; return h;',
  variance: 'let sum = 0; for (let i = 0; i < 30 * n; i++) sum += (numbers[i] - 0.5) ** 2; return sum;',
  shout: "let out = ''; for (let i = 0; i < n; i++) out += words[i].toUpperCase(); return out.length;",
  tally: 'const seen = new Map(); for (let i = 0; i < n; i++) seen.set(words[i], i); return seen.size;',
  rank: 'return numbers.slice(0, n / 4).sort((a, b) => a - b)[0];',
  match: 'let hits = 0; for (let i = 0; i < n; i++) hits += /\\d[a-f]+\\d/.test(words[i]); return hits;',
  encode: 'return JSON.stringify(words.slice(0, n)).length;',
  points: 'const out = []; for (let i = 0; i < 5 * n; i++) out.push({ x: i, y: numbers[i] }); return out.length;',
  search: "let found = 0; for (let i = 0; i < 3 * n; i++) found += words[i].indexOf('z'); return found;",
  digits: 'let sum = 0; for (let i = 0; i < n; i++) sum += Number.parseInt(words[i], 36); return sum;',
};

/** The `planted` function gets twice the items, which slows the whole by about a tenth. */
const moduleWith = (planted) => `
  const numbers = Array.from({ length: 20_000 }, (_, i) => (i * 0.618034) % 1);
  const words = numbers.map((x) => Math.floor(x * 36 ** 6).toString(36));
  const text = words.join(' ');
  ${Object.entries(FUNCTIONS)
    .map(([name, body]) => `function ${name}() { const n = ${name === planted ? 400 : 200}; ${body} }`)
    .join('\n')}
  export function run() { return ${Object.keys(FUNCTIONS).join('() + ')}(); }`;

function profiles() {
  const project = newProject();
  runOurs(project, { ten: moduleWith() }, ['--save-metrics']);
  const rows = Object.keys(FUNCTIONS).map((planted) => {
    project.write({ 'workload0.js': moduleWith(planted) });
    const { stdout } = project.node([BENCH, 'profile']);
    return [planted, /grew by.*\n\s*(?:\S+ \S+\s+){3}(\S+)/.exec(stdout)?.[1] ?? 'none'];
  });
  printTable(['planted in', 'ranked first'], rows);
  console.log(`Ranked first: ${rows.filter(([planted, first]) => planted === first).length}/${rows.length}`);
}

function allocations() {
  const project = newProject();
  runOurs(project, modulesOf(UNITS.same, 0), ['--test']);
  const { wallMs, allocationMs } = spyOnOurs(project);
  console.log(`Measuring allocations adds ${((100 * allocationMs) / (wallMs - allocationMs)).toFixed(1)}% to a run`);
}

async function watching() {
  const project = newProject();
  const edition = (units, number) => modulesOf(units, number)['JSON.parse'];
  const ratios = { same: [], slower25: [] };
  for (let round = 0; round < ROUNDS; round++) {
    const plainMs = runOurs(project, { parse: edition(UNITS.same, 0) }).wallMs;
    const watcher = spawn(process.execPath, [BENCH, '--watch'], {
      cwd: project.root,
      stdio: ['ignore', 'pipe', 'ignore'],
    });
    const said = async (pattern) => {
      while (!pattern.test((await once(watcher.stdout, 'data')).join()));
    };
    await said(/Watching/);
    for (const kind of Object.keys(ratios)) {
      const startMs = performance.now();
      project.write({ 'workload0.js': edition(UNITS[kind], 1) });
      await said(/±/);
      ratios[kind].push((performance.now() - startMs) / plainMs);
    }
    watcher.kill();
    await once(watcher, 'close');
  }
  const [same, slower] = Object.values(ratios).map((values) => median(values).toFixed(1));
  console.log(`From a save to its verdict: ${same}x a plain run for the same work, ${slower}x for 25% more`);
}

profiles();
allocations();
await watching();
