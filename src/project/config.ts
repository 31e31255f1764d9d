import { existsSync, realpathSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import * as v from 'valibot';
import { UserError } from '../core/errors.js';
import { isRecord } from '../core/util.js';
import { configSchema } from './config-schema.js';
import { parseJson } from './files/json.js';
import { ancestors, findUp } from './files/paths.js';
import { readText } from './files/read.js';
import type { Layer } from './settings.js';
import { suggest } from './suggest.js';

export const CONFIG_NAME = '.benchrc.json';
const MAX_CONFIG_MB = 1;

/** Finds the root, and reads the settings file if there is one. */
export function loadConfig(cwd: string, given?: string): { root: string; config: Layer } {
  const path = given === undefined ? findConfig(cwd) : resolve(cwd, given);
  if (!path) return { root: realpathSync(findUp(cwd, 'package.json') ?? cwd), config: {} };
  const shownAs = given ?? CONFIG_NAME;
  const text = readText(path, shownAs, MAX_CONFIG_MB);
  if (text === undefined) throw new UserError(`The settings file ${shownAs} does not exist.`);
  const root = realpathSync(dirname(path));
  return { root, config: parseConfig(text, shownAs) };
}

/** A settings file above the repository belongs to some other project. */
function findConfig(cwd: string): string | undefined {
  const folders = ancestors(cwd);
  const top = findUp(cwd, '.git');
  const searched = top ? folders.slice(0, folders.indexOf(top) + 1) : folders;
  return searched.map((folder) => join(folder, CONFIG_NAME)).find((path) => existsSync(path));
}

export function parseConfig(text: string, shownAs: string): Layer {
  const json = parseJson(text, shownAs);
  if (!isRecord(json)) throw new UserError(`${shownAs} must hold a JSON object.`);
  const result = v.safeParse(configSchema, json);
  if (!result.success) throw new UserError(result.issues.map((issue) => `${shownAs}: ${explain(issue)}`).join('\n'));

  const { include, exclude, metrics, noisePercent, timeout, snapshots, nodeArgs, define, alias, external } =
    result.output;
  const list = (value?: string | string[]) => (typeof value === 'string' ? [value] : value);
  const number = (value?: string | number) => (typeof value === 'string' ? Number.parseFloat(value) : value);
  if (number(timeout) === 0) throw new UserError(`${shownAs}: "timeout" must be a number of seconds above 0.`);
  return {
    include: list(include),
    exclude: list(exclude),
    metrics,
    noisePercent: number(noisePercent),
    allocationPercent: number(result.output.allocationPercent),
    instructionsPercent: number(result.output.instructionsPercent),
    timeoutSeconds: number(timeout),
    jobs: number(result.output.jobs),
    snapshots,
    build: result.output.build,
    install: result.output.install,
    runtimeCommand: result.output.runtime,
    nodeArgs: list(nodeArgs),
    define: define && Object.fromEntries(Object.entries(define).map(([name, value]) => [name, String(value)])),
    conditions: list(result.output.conditions),
    alias,
    external: list(external),
    vitest: result.output.vitest,
  };
}

function explain(issue: v.BaseIssue<unknown>): string {
  const key = v.getDotPath(issue) ?? '';
  if (issue.type !== 'strict_object') return `"${key}" must be ${issue.message}, not ${JSON.stringify(issue.input)}.`;
  return `unknown key "${key}". ${suggest(key, Object.keys(configSchema.entries).slice(1))}`;
}
