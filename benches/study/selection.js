// What a run costs that measures only a change: 40 bench files on one library of 400 modules, with no cache.
import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { BENCH, here, median, newProject, OTHER, printTable } from './project.js';

const [MODULES, FILES, ROUNDS] = [400, 40, 3];
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

const moduleOf = (index, steps = 200) => `const SEED: number = ${index};
export function hash${index}(h: number): number {
  for (let step = 0; step < ${steps}; step++) h = Math.imul(h, 0x9e3779b1) ^ SEED;
  return h;
}`;
const benchFileOf = (index) => `import { bench, blackBox } from 'ratchet-bench';
import * as library from '../src/index.js';
${times(2, (place) => `bench('hash ${place}', () => library.hash${10 * index + place}(blackBox(1)));`).join('\n')}`;
const benchFiles = times(FILES, (index) => `benches/file${index}.bench.ts`);

const project = newProject().write({
  'README.md': '',
  'tsconfig.json': '{}',
  'src/index.ts': times(MODULES, (index) => `export * from './module${index}.js';`).join('\n'),
  ...Object.fromEntries(times(MODULES, (index) => [`src/module${index}.ts`, moduleOf(index)])),
  ...Object.fromEntries(benchFiles.map((path, index) => [path, benchFileOf(index)])),
});
const git = (...args) =>
  execFileSync('git', ['-c', 'user.name=Study', '-c', 'user.email=study@example.com', ...args], { cwd: project.root });
git('init', '-q');
git('add', '-A');
git('commit', '-qm', 'The library');

const env = { NODE_EXTRA_CA_CERTS: undefined };
function referenceMs() {
  const flags = ['--bundle', '--format=esm', '--packages=external', '--outdir=.bench/out', '--log-level=error'];
  const bundling = project.node([...benchFiles, ...flags], { executable: here('../../node_modules/.bin/esbuild') });
  return times(FILES, () => project.node(['-e', '0'], { env }).wallMs).reduce((sum, ms) => sum + ms, bundling.wallMs);
}

const SELECTING = ['--against', 'HEAD', '--only-changed'];
const CASES = {
  '--list': { args: ['--list'], edit: {} },
  'a README change': { args: SELECTING, edit: { 'README.md': 'Words.' } },
  'one slower function': { args: SELECTING, edit: { 'src/module0.ts': moduleOf(0, 300) } },
};
const builds = { 'ratchet-bench': BENCH, ...(OTHER && { other: OTHER }) };

function ratioOf(bin, { args, edit }) {
  git('checkout', '-q', '.');
  project.write(edit);
  rmSync(join(project.root, '.bench'), { recursive: true, force: true });
  return project.node([bin, ...args], { env }).wallMs / referenceMs();
}

const rows = Object.entries(CASES).map(([name, given]) => {
  const rounds = times(ROUNDS, () => Object.values(builds).map((bin) => ratioOf(bin, given)));
  return [name, ...Object.keys(builds).map((_, index) => `${median(rounds.map((round) => round[index])).toFixed(1)}x`)];
});
printTable(["over esbuild's command and 40 starts of Node", ...Object.keys(builds)], rows);
