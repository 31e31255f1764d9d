import { execFileSync } from 'node:child_process';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { PLAIN_ENV, REPOSITORY, type Rig } from './rig.js';

/** Copies one of our dev dependencies into the project, under this name. */
export function install(rig: Rig, name: string, from = name): Rig {
  cpSync(join(REPOSITORY, 'node_modules', from), rig.path(`node_modules/${name}`), { recursive: true });
  return rig;
}

/** An environment in which `performance.now()` runs fast. A tool that spends a set time on each benchmark then ends at once. */
export function hasty(rig: Rig) {
  rig.write({ 'haste.cjs': 'const now = performance.now.bind(performance); performance.now = () => 100 * now();' });
  return { ...PLAIN_ENV, NODE_OPTIONS: `--require ${JSON.stringify(rig.path('haste.cjs'))}` };
}

/** The lines that a fixture has written to its file `log`, which starts anew. */
export function takeLog(rig: Rig): string[] {
  const lines = rig.read('log').split('\n');
  rig.remove('log');
  return lines;
}

/** Runs a fixture with its own tool. It prints "ran <name> in <time>" for each benchmark. */
export function runReally(rig: Rig, file: string, env = {}) {
  const printed = execFileSync(process.execPath, [file], { cwd: rig.root, env: { ...PLAIN_ENV, ...env } });
  return { names: [...String(printed).matchAll(/^ran (.*) in /gm)].map(([, name]) => name), log: takeLog(rig) };
}

/** What a log says about one subject, which starts each of its lines. */
export function about(subject: string, log: string[]): string[] {
  return log.filter((line) => line.startsWith(`${subject}: `));
}
