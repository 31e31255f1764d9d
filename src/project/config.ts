import { realpathSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import * as v from 'valibot';
import { UserError } from '../core/errors.js';
import { isRecord } from '../core/util.js';
import { parseJson } from './files/json.js';
import { ancestors, findUp } from './files/paths.js';
import { isExpected, readText } from './files/read.js';
import type { Layer } from './settings.js';
import { suggest } from './suggest.js';

const described = <Schema extends v.GenericSchema>(schema: Schema, text: string) =>
  v.optional(v.pipe(schema, v.description(text)));

const text = v.pipe(v.string('a string'), v.nonEmpty('a string that is not empty'));
const texts = v.union([v.array(text), text], 'a list of strings');
const decimal = (suffix: string) => v.pipe(v.string(), v.regex(new RegExp(`^\\s*\\d+(\\.\\d+)?\\s*${suffix}\\s*$`)));
const percent = 'a percentage, 0 or more, such as 5 or "5%"';
const percentage = v.union([v.pipe(v.number(), v.minValue(0, percent)), v.message(decimal('%?'), percent)], percent);
const count = 'a whole number, 1 or more';
const seconds = 'a number of seconds above 0';

/** The keys of `.benchrc.json`. docs/benchrc.schema.json is made from this. */
export const configSchema = v.strictObject({
  $schema: v.optional(v.string('a string')),
  include: described(texts, 'Globs of bench files, from the root.'),
  exclude: described(texts, 'Globs to leave out, besides node_modules and build output.'),
  browser: described(
    texts,
    'Globs of the bench files that need a browser. A run in a browser has only these, and any other run leaves them out.',
  ),
  reference: described(
    texts,
    'Filters, as on the command line, for the benchmarks that are measured and shown but never gated or saved.',
  ),
  metrics: described(
    v.pipe(v.string('a path'), v.endsWith('.json', 'a path that ends in .json')),
    'The metrics file, from the root. Default: bench-metrics.json. Another runtime gets its own, such as bench-metrics.bun.json.',
  ),
  noisePercent: described(percentage, 'A change of this many percent or less is noise.'),
  allocationPercent: described(
    percentage,
    'Turns the allocation gate on: a larger rise in bytes per call is a regression.',
  ),
  instructionsPercent: described(
    percentage,
    'Under --instructions, a change of this many percent or less is noise. Default: 1.',
  ),
  timeout: described(
    v.union([v.pipe(v.number(), v.gtValue(0, seconds)), v.message(decimal('s?'), seconds)], seconds),
    'The seconds that one step of a benchmark may take. Default: 60.',
  ),
  jobs: described(
    v.union(
      [
        v.pipe(v.number(), v.integer(count), v.minValue(1, count)),
        v.pipe(v.string(), v.regex(/^\s*[1-9]\d*\s*$/, count)),
      ],
      count,
    ),
    'How many benchmarks are measured at once, each on a CPU of its own. Default: 1.',
  ),
  snapshots: described(
    v.boolean('true or false'),
    'Keep the code of each saved entry, for paired runs. Default: true.',
  ),
  build: described(
    text,
    "A shell command, run before bundling: in the root, and in a revision's tree. Default: a prebench or build script, but only for output that is missing or is compared with a revision.",
  ),
  install: described(
    v.union([text, v.literal(false)], 'a shell command, or false'),
    "The shell command that installs a revision's dependencies, or false to share those of the working folder. Default: the project's package manager, with a frozen lock file.",
  ),
  runtime: described(
    text,
    'What runs the benchmarks: node, bun, deno, chromium, firefox, or the path of one from the root. Default: what runs the command.',
  ),
  nodeArgs: described(texts, 'Flags for the processes that run benchmarks, on Node, Bun or Deno.'),
  define: described(
    v.record(v.string(), v.union([v.string(), v.number(), v.boolean(), v.null()], 'an expression'), 'an object'),
    'Globals to replace when bundling, such as { "__DEV__": false }. A string is read as an expression.',
  ),
  conditions: described(texts, 'Export conditions to resolve with, besides those of Node, such as "source".'),
  alias: described(v.record(v.string(), text, 'an object'), 'Imports to redirect, such as { "@": "./src" }.'),
  external: described(texts, 'Packages or files to load at run time instead of bundling. * is a wildcard.'),
  vitest: described(
    v.union([text, v.literal(false)], 'a path, or false'),
    'The vitest or vite config to read, from the root, or false for none. Default: the one that vitest finds.',
  ),
});

export const CONFIG_NAME = '.benchrc.json';
const MAX_CONFIG_MB = 1;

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
  return searched.map((folder) => join(folder, CONFIG_NAME)).find(isExpected);
}

export function parseConfig(text: string, shownAs: string): Layer {
  const json = parseJson(text, shownAs);
  if (!isRecord(json)) throw new UserError(`${shownAs} must hold a JSON object.`);
  const result = v.safeParse(configSchema, json);
  if (!result.success) throw new UserError(result.issues.map((issue) => `${shownAs}: ${explain(issue)}`).join('\n'));

  const { $schema, timeout, runtime, define, ...given } = result.output;
  const list = (value?: string | string[]) => (typeof value === 'string' ? [value] : value);
  const number = (value?: string | number) => (typeof value === 'string' ? Number.parseFloat(value) : value);
  if (number(timeout) === 0) throw new UserError(`${shownAs}: "timeout" must be a number of seconds above 0.`);
  return {
    ...given,
    include: list(given.include),
    exclude: list(given.exclude),
    browser: list(given.browser),
    reference: list(given.reference),
    noisePercent: number(given.noisePercent),
    allocationPercent: number(given.allocationPercent),
    instructionsPercent: number(given.instructionsPercent),
    timeoutSeconds: number(timeout),
    jobs: number(given.jobs),
    runtimeCommand: runtime,
    nodeArgs: list(given.nodeArgs),
    define: define && Object.fromEntries(Object.entries(define).map(([name, value]) => [name, String(value)])),
    conditions: list(given.conditions),
    external: list(given.external),
  };
}

function explain(issue: v.BaseIssue<unknown>): string {
  const key = v.getDotPath(issue) ?? '';
  if (issue.type !== 'strict_object') return `"${key}" must be ${issue.message}, not ${JSON.stringify(issue.input)}.`;
  return `unknown key "${key}". ${suggest(key, Object.keys(configSchema.entries).slice(1))}`;
}
