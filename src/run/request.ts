import { realpathSync } from 'node:fs';
import { resolve } from 'node:path';
import * as v from 'valibot';
import type { Place } from '../core/entry.js';
import { UserError } from '../core/errors.js';
import type { Emit } from '../core/events.js';
import { policyOf } from '../core/report.js';
import {
  CONFLICTS,
  type ParsedOptions,
  parseShard,
  type RunFlags,
  type RunOptions,
  type RunRequest,
  SHARD_FORM,
} from '../core/request.js';
import { isRecord } from '../core/util.js';
import { loadConfig } from '../project/config.js';
import { isFile, portable, quietly, realPathOf } from '../project/files/paths.js';
import { isExpected } from '../project/files/read.js';
import { protectedKindOf } from '../project/protected.js';
import { type Project, projectOf } from '../project/settings.js';
import { suggest } from '../project/suggest.js';
import { runtimeCommandIn, runtimeNameOf } from '../runtimes/table.js';

const LONGEST_REASON = 500;
const TEXT = 'a text';
const flag = v.optional(v.boolean('true or false'));
const text = v.optional(v.string(TEXT));
const fileOrDefault = v.optional(v.union([v.string(), v.boolean()], 'true, or the path of a file'));
const numberThat = (expected: string, accepts: (value: number) => boolean) =>
  v.optional(v.custom<number>((value) => Number.isFinite(value) && accepts(value as number), expected));
const seconds = numberThat('a number of seconds above 0', (value) => value > 0);

const schema = v.strictObject({
  cwd: text,
  filters: v.optional(v.array(v.string(TEXT), 'a list of texts')),
  signal: v.optional(v.instance(AbortSignal, 'an AbortSignal')),
  onEvent: v.optional(v.custom<Emit>((value) => typeof value === 'function', 'a function')),
  list: flag,
  test: flag,
  ignored: flag,
  runtime: text,
  jobs: numberThat('a whole number, 1 or more', (value) => Number.isInteger(value) && value >= 1),
  timeout: seconds,
  config: text,
  ratchetMetrics: fileOrDefault,
  saveMetrics: fileOrDefault,
  reason: text,
  against: text,
  baseline: v.optional(v.union([v.string(), v.literal(false)], 'the path of a file, or false')),
  noBaseline: flag,
  ratchetNoisePercent: numberThat('a percentage, 0 or more', (value) => value >= 0),
  strict: flag,
  instructions: flag,
  paired: flag,
  noPaired: flag,
  onlyChanged: flag,
  changedSince: text,
  timeLimit: seconds,
  shard: v.optional(v.custom<string>((value) => typeof value === 'string' && !!parseShard(value), SHARD_FORM)),
  format: v.optional(
    v.union([v.string(), v.array(v.string())], 'a text such as "html=report.html", or a list of them'),
  ),
  verbose: flag,
  bisect: text,
} satisfies Record<keyof RunOptions, unknown>);

/** Checks what a program has given to `run()`, as the command's parser checks its flags. */
export function parseOptions(given: unknown): ParsedOptions {
  if (!isRecord(given)) throw new UserError('run() takes an object of options.');
  const parsed = v.safeParse(schema, given);
  if (!parsed.success) throw new UserError(parsed.issues.map(explain).join('\n'));

  const { noBaseline, noPaired, saveMetrics, ratchetMetrics, shard, format, ...rest } = parsed.output;
  if (noBaseline && rest.baseline) throw new UserError('The option "noBaseline" cannot go with "baseline".');
  const options: ParsedOptions = {
    ...rest,
    saveMetrics: saveMetrics === false ? undefined : saveMetrics,
    ratchetMetrics: ratchetMetrics === false ? undefined : ratchetMetrics,
    baseline: noBaseline ? false : rest.baseline,
    paired: noPaired ? false : rest.paired,
    shard: shard === undefined ? undefined : parseShard(shard),
    format: typeof format === 'string' ? [format] : format,
  };
  requireCompatible(options);
  return options;
}

function requireCompatible(options: RunFlags): void {
  const isSet = (name: keyof RunFlags) => {
    const value = options[name];
    // These two are set by turning them off.
    if (name === 'paired') return value === false;
    return value !== undefined && (value !== false || name === 'baseline');
  };
  for (const [name, others] of Object.entries(CONFLICTS)) {
    const other = isSet(name as keyof RunFlags) && others.find(isSet);
    if (other) throw new UserError(`The option "${name}" cannot go with "${other}".`);
  }
}

function explain(issue: v.BaseIssue<unknown>): string {
  const name = v.getDotPath(issue) ?? '';
  if (issue.type !== 'strict_object') return `The option "${name}" must be ${issue.message}, not ${issue.received}.`;
  if (name === 'watch')
    return 'run() has no option "watch", since a watch never ends in a report. Call run() for each change.';
  return `run() has no option "${name}". ${suggest(name, Object.keys(schema.entries))}`;
}

/** The project that `folder` lies in, with its settings. */
export function openProject(folder: string, given: RunFlags): Project {
  const cwd = quietly(() => realpathSync(folder));
  if (!cwd || isFile(cwd)) throw new UserError(`There is no folder ${resolve(folder)} to run in.`);
  const { timeout, jobs, instructions, ratchetNoisePercent, runtime } = given;
  const runtimeCommand = runtime === undefined ? undefined : runtimeCommandIn(cwd, runtime);
  const flags = { timeoutSeconds: timeout, jobs, instructions, noisePercent: ratchetNoisePercent, runtimeCommand };
  const { root, config } = loadConfig(cwd, given.config);
  config.runtimeCommand &&= runtimeCommandIn(root, config.runtimeCommand);
  return projectOf({ root, cwd, config, flags, given }, (command) => runtimeNameOf(root, command));
}

/** The metrics file that a flag names, or the project's own. */
export function metricsPlace(project: Project, flag = '', given: string | true = true): Place {
  const section = project.flags.instructions ? 'instructions' : 'metrics';
  if (given === true) {
    const path = resolve(project.root, project.settings.metrics);
    return { path, shownAs: portable(project.cwd, path), section };
  }
  if (/\.json$/i.test(given)) return { path: resolve(project.cwd, given), shownAs: given, section };
  const example = flag === '--baseline' ? `${flag} <file>.json` : flag;
  throw new UserError(
    `${flag} takes a file that ends in .json, but got "${given}". If that is a filter, put it first: bench ${given} ${example}`,
  );
}

export function recordPlaces(
  project: Project,
  { saveMetrics, ratchetMetrics }: RunFlags,
): { save?: Place; ratchet?: Place } {
  const save = saveMetrics === undefined ? undefined : metricsPlace(project, '--save-metrics', saveMetrics);
  const ratchet = ratchetMetrics === undefined ? undefined : metricsPlace(project, '--ratchet-metrics', ratchetMetrics);
  for (const place of [save, ratchet]) {
    const kind = place && protectedKindOf(project, place.path);
    if (kind) throw new UserError(`Writing metrics to ${place.shownAs} would overwrite ${kind}. Name another file.`);
  }
  if (save && ratchet && isSameFile(save, ratchet)) {
    throw new UserError(
      `--save-metrics and --ratchet-metrics name the same file, ${save.shownAs}. Saving would undo the ratchet: use one, or two files.`,
    );
  }
  return { save, ratchet };
}

/** The text of `--reason`, on one line. */
export function reasonOf({ reason, saveMetrics }: RunFlags): string | undefined {
  if (reason === undefined) return undefined;
  if (saveMetrics === undefined)
    throw new UserError('--reason is kept in the saved entries, so it needs --save-metrics.');
  const line = reason.replace(/\s+/g, ' ').trim();
  if (line === '') throw new UserError('--reason is empty. Say why the slowdown is accepted.');
  if (line.length > LONGEST_REASON)
    throw new UserError(
      `--reason has ${line.length} characters, and each saved entry keeps it. The limit is ${LONGEST_REASON}.`,
    );
  return line;
}

export function isSameFile(a: Pick<Place, 'path'>, b: Pick<Place, 'path'>): boolean {
  return realPathOf(a.path) === realPathOf(b.path);
}

/** What the flags ask for, once those that contradict each other have been refused. */
export function requestOf(project: Project, filters: string[], flags: RunFlags): RunRequest {
  const { save, ratchet } = recordPlaces(project, flags);
  const usual = metricsPlace(project);
  const hasOtherUse = save || ratchet || flags.baseline !== undefined || isExpected(usual.path);
  const against = flags.against ?? (hasOtherUse ? undefined : flags.changedSince);
  const isSinceBaseline = against !== undefined && against === flags.changedSince;
  const sources = [
    ratchet && '--ratchet-metrics',
    flags.baseline !== undefined && (flags.baseline === false ? '--no-baseline' : '--baseline'),
    against !== undefined && flags.baseline !== false && '--against',
  ].filter(Boolean);
  if (sources.length > 1)
    throw new UserError(`${sources.join(' and ')} each say what to compare with. Use one of them.`);
  if (against !== undefined && flags.paired === false)
    throw new UserError('--against has no saved numbers, so it cannot go with --no-paired.');

  // Listing and testing read the baseline only to split shards as a run would.
  const comparesNothing = flags.list || flags.test || flags.watch;
  const named = typeof flags.baseline === 'string' ? metricsPlace(project, '--baseline', flags.baseline) : undefined;
  const comparesByDefault =
    sources.length === 0 && !save && !(comparesNothing && !flags.shard) && isExpected(usual.path);
  const baseline = ratchet ?? named ?? (comparesByDefault ? usual : undefined);
  if (flags.onlyChanged && against === undefined && !baseline) {
    throw new UserError('--only-changed needs something to compare with: a metrics file, or --against <git-ref>.');
  }
  return {
    filters,
    ignored: !!flags.ignored,
    shard: flags.shard,
    baseline,
    against,
    save,
    reason: reasonOf(flags),
    ratchet: !!ratchet,
    policy: policyOf({
      savesOverBaseline: save && baseline && isSameFile(save, baseline),
      strict: flags.strict,
      saves: !!save,
      isShard: !!flags.shard,
    }),
    paired: flags.paired ?? true,
    onlyChanged: !!flags.onlyChanged || isSinceBaseline,
    changedSince: isSinceBaseline ? undefined : flags.changedSince,
  };
}
