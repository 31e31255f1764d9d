import * as v from 'valibot';
import { UserError } from '../core/errors.js';
import type { Emit } from '../core/events.js';
import {
  CONFLICTS,
  type ParsedOptions,
  parseShard,
  type RunFlags,
  type RunOptions,
  SHARD_FORM,
} from '../core/request.js';
import { isRecord } from '../core/util.js';
import { suggest } from '../project/suggest.js';

const TEXT = 'a text';
const flag = v.optional(v.boolean('true or false'));
const text = v.optional(v.string(TEXT));
const fileOrDefault = v.optional(v.union([v.string(), v.boolean()], 'true, or the path of a file'));
const numberThat = (expected: string, accepts: (value: number) => boolean) =>
  v.optional(v.custom<number>((value) => Number.isFinite(value) && accepts(value as number), expected));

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
  timeout: numberThat('a number of seconds above 0', (value) => value > 0),
  config: text,
  ratchetMetrics: fileOrDefault,
  saveMetrics: fileOrDefault,
  against: text,
  baseline: v.optional(v.union([v.string(), v.literal(false)], 'the path of a file, or false')),
  noBaseline: flag,
  ratchetNoisePercent: numberThat('a percentage, 0 or more', (value) => value >= 0),
  strict: flag,
  instructions: flag,
  paired: flag,
  noPaired: flag,
  onlyChanged: flag,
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
