import { execSync, spawn, spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const here = (path) => fileURLToPath(new URL(path, import.meta.url));
export const BENCH = here('../../bin/bench.js');
/** The `bin/bench.js` of another build, such as the last release, to be measured beside this one. */
export const OTHER = process.env.OTHER_BENCH;

export const headlessShell = () => execSync('command -v chromium-headless-shell', { encoding: 'utf8' }).trim();

const roots = [];
process.on('exit', () => {
  for (const root of roots) rmSync(root, { recursive: true, force: true });
});

/** A throw-away project. It lies under this folder, so that it finds the peers. */
export function newProject() {
  mkdirSync(here('.bench'), { recursive: true });
  writeFileSync(here('.bench/.gitignore'), '*\n');
  const root = mkdtempSync(here('.bench/project-'));
  roots.push(root);
  const project = {
    root,
    write(files) {
      for (const [path, text] of Object.entries(files)) {
        mkdirSync(dirname(join(root, path)), { recursive: true });
        writeFileSync(join(root, path), text);
      }
      return project;
    },
    /** Runs Node in the project. Exit code 1 is a gate's verdict; any other failure ends the study. */
    node(args, { executable = process.execPath, env = {} } = {}) {
      const startMs = performance.now();
      const options = {
        cwd: root,
        encoding: 'utf8',
        maxBuffer: 2 ** 30,
        env: { ...process.env, NO_COLOR: '1', ...env },
      };
      const { status, stdout, stderr } = spawnSync(executable, args, options);
      if (status !== 0 && status !== 1) throw new Error(`${args.join(' ')} failed:\n${stdout}\n${stderr}`);
      return { stdout, stderr, wallMs: performance.now() - startMs };
    },
  };
  return project.write({ 'package.json': '{ "type": "module" }', '.benchrc.json': '{}' });
}

/** Starts two busy processes. */
export function keepBusy() {
  // Each stops by itself once this process has gone.
  const spin = `for (;;) { for (let i = 0; i < 1e8; i++); process.kill(${process.pid}, 0); }`;
  for (let count = 0; count < 2; count++) spawn(process.execPath, ['-e', spin], { stdio: 'ignore' }).unref();
}

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export function printTable(header, rows) {
  for (const row of [header, header.map(() => '---'), ...rows]) console.log(`| ${row.join(' | ')} |`);
  console.log();
}
