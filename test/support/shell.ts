import { spawnSync } from 'node:child_process';
import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { BENCH, PLAIN_ENV } from './rig.js';

/** Makes `npx bench` work in a folder, as installing the package would. */
export function linkCommand(folder, command = BENCH) {
  mkdirSync(join(folder, 'node_modules/.bin'), { recursive: true });
  symlinkSync(command, join(folder, 'node_modules/.bin/bench'));
}

/** Runs a script as CI systems do, stopping at the first command that fails. */
export function shell(script, cwd, env = {}) {
  const { status, stdout, stderr } = spawnSync('bash', ['-e', '-c', script], {
    cwd,
    env: { ...PLAIN_ENV, ...env },
    encoding: 'utf8',
  });
  return { status, output: `${script}\n${stdout}${stderr}` };
}
