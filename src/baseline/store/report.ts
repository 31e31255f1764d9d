import * as v from 'valibot';
import { UserError } from '../../core/errors.js';
import type { Report } from '../../core/report.js';
import { readEntry } from './entry.js';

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
  warnings: optional(v.array(v.looseObject({ code: v.string(), message: v.string() }))),
  renamedFrom: optional(v.string()),
  notCompared: optional(v.string()),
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

/** Checks what `--format json` wrote. */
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
