import { type SpawnSyncReturns, spawnSync } from 'node:child_process';
import { basename, join, resolve } from 'node:path';
import { codeOf, UserError } from '../core/errors.js';
import { firstLine } from '../core/format.js';
import {
  type Installation,
  isRuntimeName,
  OWN_RUNTIME,
  RUNTIME_TITLES,
  type Runtime,
  type RuntimeKind,
  type RuntimeName,
} from '../core/runtime.js';
import { getOrInsert } from '../core/util.js';
import { isFile, nearestFile } from '../project/files/paths.js';
import { versionTextBeside } from './browser/places.js';
import { chromium, firefox } from './browsers.js';
import { bun } from './bun.js';
import { deno } from './deno.js';
import { node } from './node.js';

export const RUNTIMES: Record<RuntimeName, RuntimeKind> = { node, bun, deno, chromium, firefox };

/** Refuses `what`, a command or a flag, on a runtime that cannot measure what it needs. */
export function requireMeasure(name: RuntimeName, measure: keyof RuntimeKind['measures'], what: string): void {
  if (RUNTIMES[name].measures[measure]) return;
  throw new UserError(`${what} does not work on ${RUNTIME_TITLES[name]}. Add --runtime node to use it on Node.`);
}

const ANSWER_TIMEOUT_MS = 30_000;

/** By root and program, since a version manager's wrapper chooses by the folder that it is called in. */
const identified = new Map<string, Installation>();

/** A name stays as it is, and a path is taken from `folder`. */
export function runtimeCommandIn(folder: string, given: string): string {
  if (isRuntimeName(given)) return given;
  if (basename(given) !== given || isFile(resolve(folder, given))) return resolve(folder, given);
  throw new UserError(
    `The runtime must be ${Object.keys(RUNTIMES).join(', ')} or the path of one of them, not "${given}".`,
  );
}

/** Starts no process for a runtime that is given by its name, so that one need not be installed. */
export function runtimeNameOf(root: string, command: string): RuntimeName {
  return isRuntimeName(command) ? command : installationOf(root, command).name;
}

/** A name means the runtime that runs the command if it is that one, else the project's own, else that on the PATH. */
export async function findRuntime(root: string, command: string): Promise<Runtime> {
  const installation = installationOf(root, command);
  const kind = RUNTIMES[installation.name];
  return { ...kind, ...installation, ...(await kind.open(installation)) };
}

function installationOf(root: string, command: string): Installation {
  if (command === OWN_RUNTIME)
    return { name: OWN_RUNTIME, version: process.versions[OWN_RUNTIME] as string, path: process.execPath };
  const program = (isRuntimeName(command) && installedIn(root, command)) || command;
  const key = JSON.stringify([root, program]);
  const found = getOrInsert(identified, key, () => identify(root, program));
  if (isRuntimeName(command) && found.name !== command) {
    const problem = `The program "${command}" here is ${RUNTIME_TITLES[found.name]}, not ${RUNTIME_TITLES[command]}.`;
    throw new UserError(`${problem} Give the path of the real one to --runtime.`);
  }
  return found;
}

function installedIn(root: string, name: RuntimeName): string | undefined {
  const paths = RUNTIMES[name].packagePaths.map((path) => join('node_modules', path));
  return nearestFile(root, paths) ?? RUNTIMES[name].locate?.();
}

function identify(root: string, program: string): Installation {
  const env = { ...process.env, NODE_OPTIONS: undefined, BUN_OPTIONS: undefined };
  let latest: SpawnSyncReturns<string> | undefined;
  const run = (args: string[]) => {
    latest = spawnSync(program, args, { cwd: root, env, encoding: 'utf8', timeout: ANSWER_TIMEOUT_MS });
    return latest.stdout ?? '';
  };
  const versionText = (isFile(program) && versionTextBeside(program)) || run(['--version']);
  if (codeOf(latest?.error) === 'ENOENT') {
    if (!isRuntimeName(program))
      throw new UserError(`The runtime ${program} does not exist. Give --runtime a name or the path of a program.`);
    throw new UserError(`${RUNTIME_TITLES[program]} is not installed. ${RUNTIMES[program].howToGet}`);
  }
  for (const kind of Object.values(RUNTIMES)) {
    const found = kind.identify(versionText, run, program);
    if (found) return found;
  }
  const titles = Object.values(RUNTIME_TITLES);
  const cause = latest?.error?.message ?? firstLine(latest?.stderr.trim() ?? '');
  throw new UserError(
    `${program} does not run as ${titles.slice(0, -1).join(', ')} or ${titles.at(-1)}. ${cause}`.trim(),
  );
}
