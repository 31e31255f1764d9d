// What the comment reads of `--format json`. The report comes from a job that ran the pull request's code, perhaps with
// another release. So unknown fields are ignored and a malformed detail is dropped. A malformed field that decides
// whether there is a finding makes the whole report unusable, since dropping it could give a false "all clear".
import * as v from 'valibot';

const MAX_BENCHMARKS = 100_000;

function detail<Schema extends v.GenericSchema>(schema: Schema) {
  return v.fallback(v.optional(schema), undefined);
}

function listOf<Schema extends v.GenericSchema>(item: Schema) {
  return v.pipe(v.array(v.unknown()), v.maxLength(MAX_BENCHMARKS), v.array(item));
}

const finite = v.pipe(v.number(), v.finite());
const text = detail(v.string());
const number = detail(finite);
const change = {
  value: number,
  baseline: detail(v.object({ value: finite })),
  changePercent: number,
  intervalPercent: detail(v.tuple([finite, finite])),
};

const Result = v.object({
  id: v.string(),
  status: v.picklist(['ok', 'failed', 'skipped']),
  verdict: v.optional(v.string()),
  notCompared: v.optional(v.string()),
  accepted: v.optional(v.object({ ...change, reason: text, allocatedBytes: detail(v.tuple([finite, finite])) })),
  budget: v.optional(v.object({ verdict: v.string(), max: number, min: number })),
  fasterThan: v.optional(listOf(v.object({ verdict: v.string(), id: v.string(), by: number, factor: number }))),
  ...change,
  reference: detail(v.boolean()),
  kind: detail(v.picklist(['time', 'metric'])),
  unit: text,
  evidence: text,
  reason: text,
  error: text,
  accept: text,
  allocation: detail(v.object({ verdict: text, bytesPerCall: finite, baselineBytes: finite })),
  warnings: detail(listOf(v.object({ code: v.string(), message: v.string() }))),
  slowerFunctions: detail(
    listOf(v.object({ name: v.string(), file: text, line: number, baselineNs: finite, ns: finite })),
  ),
});

const Loosening = v.object({ id: v.string(), kind: v.string(), why: text, setting: text, from: number, to: number });

const Report = v.object({
  outcome: v.picklist(['passed', 'regressed', 'failed', 'inconclusive']),
  benchmarks: listOf(Result),
  loosened: v.optional(listOf(Loosening), []),
  errors: v.optional(listOf(v.string()), []),
});

export type UntrustedResult = v.InferOutput<typeof Result>;
export type UntrustedLoosening = v.InferOutput<typeof Loosening>;
export type UntrustedReport = v.InferOutput<typeof Report>;

/** Undefined where `json` is not a report. A parser's message is not passed on, since it would quote the text. */
export function parseReport(json: string): UntrustedReport | undefined {
  try {
    return v.parse(Report, JSON.parse(json), { abortEarly: true });
  } catch {
    return undefined;
  }
}
