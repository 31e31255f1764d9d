import * as v from 'valibot';
import { readLibtest } from '../../adapters/libtest/results.js';
import { readVitest, readVitestReporter } from '../../adapters/vitest/results.js';
import { UserError } from '../../core/errors.js';
import { fileOfKey } from '../../core/matching.js';
import type { Report } from '../../core/report.js';
import type { Result } from '../../core/result.js';
import { runtimeNameIn } from '../../core/runtime.js';
import { isRecord } from '../../core/util.js';
import { parseJson } from '../../project/files/json.js';
import { readText } from '../../project/files/read.js';
import { readEntry } from './entry.js';
import { MetricsFile } from './metrics-file.js';

/** What a stored result says of the benchmark itself, and not of what it was compared with then. */
const OWN_FIELDS = new Set(
  'id status kind file line groups name arg reference value noise unit better cold budget error reason warnings'.split(
    ' ',
  ),
);

interface Stored {
  results: Result[];
  /** Its name. Other tools do not record it. */
  runtime?: string;
}

export function readGiven(path: string): string {
  const text = readText(path, path);
  if (text === undefined) throw new UserError(`${path} does not exist.`);
  return text;
}

/** Stored results in any format that `bench compare` reads, which is told from the text. */
export function readResults(path: string): Stored {
  const { results, runtime } = parse(readGiven(path), path);
  if (results.length === 0)
    throw new UserError(
      `${path} holds no results. It must be a metrics file, a JSON report of ours or vitest's, or libtest text.`,
    );
  const counts = new Map<string, number>();
  const named = results.map((result) => {
    const name = result.id.normalize('NFC');
    const count = (counts.get(name) ?? 0) + 1;
    counts.set(name, count);
    return { file: fileOfKey(name), ...result, id: count > 1 ? `${name} (${count})` : name };
  });
  return { results: named, runtime };
}

function parse(text: string, path: string): Stored {
  const lines = readLibtest(text);
  if (lines.length > 0 || !(/^\s*[{[/<]/.test(text) || /\.json$/i.test(path))) return { results: lines };
  const json = parseJson(text, path);
  if (isRecord(json) && Array.isArray(json.files)) return { results: readVitest(json, path) };
  if (isRecord(json) && Array.isArray(json.testResults)) return { results: readVitestReporter(json, path) };
  if (isRecord(json) && Array.isArray(json.benchmarks)) {
    const report = readReport(json, path);
    const results = report.benchmarks.filter(({ verdict }) => verdict !== 'removed').map(withoutComparison);
    return { results, runtime: runtimeNameIn(report) };
  }
  const { entries } = MetricsFile.parse(text, path);
  const results = [...entries].map(
    ([id, { value, noise, unit, better, cold }]): Result => ({ id, status: 'ok', value, noise, unit, better, cold }),
  );
  return { results, runtime: runtimeNameIn([...entries.values()].find(({ runtime }) => runtime) ?? {}) };
}

function withoutComparison(result: Result): Result {
  const fields = Object.entries(result).filter(([field]) => OWN_FIELDS.has(field));
  return Object.fromEntries(fields) as Result;
}

const number = v.pipe(v.number(), v.finite());
const texts = v.array(v.string());
const optional = v.optional;
const count = v.pipe(v.number(), v.integer(), v.minValue(1));
const entry = v.pipe(v.unknown(), v.transform(readEntry));

// Loose objects, so that a field which a later release adds passes through.
const result = v.looseObject({
  id: v.string(),
  status: v.picklist(['ok', 'failed', 'skipped']),
  kind: optional(v.picklist(['time', 'metric'])),
  value: optional(number),
  noise: optional(number),
  unit: optional(v.string()),
  better: optional(v.picklist(['lower', 'higher'])),
  verdict: optional(v.picklist(['regressed', 'improved', 'noise', 'inconclusive', 'added', 'removed'])),
  changePercent: optional(number),
  file: optional(v.string()),
  line: optional(count),
  error: optional(v.string()),
  notes: optional(texts),
  details: optional(texts),
  warnings: optional(v.array(v.looseObject({ code: v.string(), message: v.string() }))),
  renamedFrom: optional(v.string()),
  notCompared: optional(v.string()),
  reference: optional(v.literal(true)),
  budget: optional(
    v.looseObject({ max: optional(number), min: optional(number), verdict: v.picklist(['met', 'missed']) }),
  ),
  entry: optional(entry),
  carried: optional(entry),
});

const report = v.looseObject({
  version: v.literal(1),
  outcome: optional(v.picklist(['passed', 'regressed', 'failed', 'inconclusive']), 'passed'),
  benchmarks: v.array(result),
  runtime: optional(v.string()),
  errors: optional(texts, []),
  notes: optional(texts, []),
  details: optional(texts),
  shard: optional(
    v.looseObject({
      index: count,
      count,
      code: v.string(),
      baseline: v.string(),
      baselineFile: optional(v.string()),
      ids: texts,
      files: texts,
      instructions: optional(v.boolean()),
      complete: v.boolean(),
      snapshots: v.record(v.string(), v.string()),
      scripts: optional(v.record(v.string(), v.string())),
    }),
  ),
});

export function readReport(json: unknown, shownAs: string): Report {
  const version = (json as { version?: unknown } | null)?.version;
  if (typeof version === 'number' && version > 1) {
    throw new UserError(
      `${shownAs} has format version ${version}, newer than this release reads. Upgrade ratchet-bench.`,
    );
  }
  const parsed = v.safeParse(report, json, { abortEarly: true });
  if (parsed.success) return parsed.output as Report;
  const [issue] = parsed.issues;
  throw new UserError(
    `${shownAs} is not a --format json report: at ${v.getDotPath(issue) ?? 'the top'}: ${issue.message}`,
  );
}
