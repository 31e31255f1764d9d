import { spawnSync } from 'node:child_process';
import { basename, join, resolve } from 'node:path';
import { codeOf, UserError } from '../core/errors.js';
import { isRuntimeName, RUNTIME_TITLES, type Runtime, type RuntimeName } from '../core/runtime.js';
import { isFile, nearestFile } from '../project/files/paths.js';
import { OWN_RUNTIME } from '../worker/engine.js';

const ANSWER_TIMEOUT_MS = 30_000;
const EXE = process.platform === 'win32' ? '.exe' : '';
/** Where the npm package of each runtime has its program. */
const IN_PACKAGE: Record<RuntimeName, string[]> = {
  node: [],
  bun: ['bun/bin/bun.exe'],
  deno: [`deno/deno${EXE}`, '.bin/deno'],
};
const HOW_TO_GET: Record<RuntimeName, string> = {
  node: 'Get it from https://nodejs.org.',
  bun: 'Run npm install --save-dev bun, or get it from https://bun.sh.',
  deno: 'Run npm install --save-dev deno, or get it from https://deno.com.',
};
/** `execPath` leads past a version manager's wrapper, which would hide the process from the runner. */
const QUESTION = `const { bun, deno, node } = process.versions;
  const name = bun ? 'bun' : deno ? 'deno' : 'node';
  console.log(JSON.stringify({ name, version: bun ?? deno ?? node, path: process.execPath }));`;

const found = new Map<string, Runtime>();

/** A name stays as it is, and a path is taken from `folder`. */
export function runtimeCommandIn(folder: string, given: string): string {
  if (isRuntimeName(given)) return given;
  if (basename(given) !== given || isFile(resolve(folder, given))) return resolve(folder, given);
  throw new UserError(`The runtime must be node, bun, deno or the path of one of them, not "${given}".`);
}

/** Starts no process for a runtime that is given by its name, so that one need not be installed. */
export function runtimeNameOf(root: string, command: string): RuntimeName {
  return isRuntimeName(command) ? command : findRuntime(root, command).name;
}

/** A name means the runtime that runs the command if it is that one, else the project's own, else that on the PATH. */
export function findRuntime(root: string, command: string): Runtime {
  if (command === OWN_RUNTIME)
    return { name: OWN_RUNTIME, version: process.versions[OWN_RUNTIME] as string, path: process.execPath };
  const program = (isRuntimeName(command) && installedIn(root, command)) || command;
  const runtime = found.get(program) ?? ask(root, program);
  found.set(program, runtime);
  if (isRuntimeName(command) && runtime.name !== command) {
    const problem = `The program "${command}" here is ${RUNTIME_TITLES[runtime.name]}, not ${RUNTIME_TITLES[command]}.`;
    throw new UserError(`${problem} Give the path of the real one to --runtime.`);
  }
  return runtime;
}

function installedIn(root: string, name: RuntimeName): string | undefined {
  const paths = IN_PACKAGE[name].map((path) => join('node_modules', path));
  return nearestFile(root, paths);
}

function ask(root: string, program: string): Runtime {
  const run = (...args: string[]) =>
    spawnSync(program, args, {
      cwd: root,
      encoding: 'utf8',
      timeout: ANSWER_TIMEOUT_MS,
      env: { ...process.env, NODE_OPTIONS: undefined, BUN_OPTIONS: undefined },
    });
  const version = run('--version');
  if (codeOf(version.error) === 'ENOENT') {
    throw new UserError(
      isRuntimeName(program)
        ? `${RUNTIME_TITLES[program]} is not installed. ${HOW_TO_GET[program]}`
        : `The runtime ${program} does not exist.`,
    );
  }
  const isDeno = version.stdout?.startsWith('deno ');
  const mayBeRuntime = isDeno || /^v?\d+\.\d+\.\d+/.test(version.stdout ?? '');
  const answer = mayBeRuntime ? run(...(isDeno ? ['eval', '--no-config', '--no-lock'] : ['-e']), QUESTION) : version;
  const line = /^\{"name":.*\}$/m.exec(answer.stdout ?? '')?.[0];
  if (line) return JSON.parse(line);
  const cause = answer.error?.message ?? answer.stderr.trim().split('\n')[0];
  throw new UserError(`${program} does not run as Node, Bun or Deno.${cause ? ` ${cause}` : ''}`);
}

/** For what rests on V8's own tools, as Node offers them. */
export function requireNode(runtime: RuntimeName, what: string): void {
  if (runtime === 'node') return;
  throw new UserError(`${what} does not work on ${RUNTIME_TITLES[runtime]}. Add --runtime node to use it on Node.`);
}
