import * as v from 'valibot';
import { UserError } from '../../core/errors.js';
import { firstLine } from '../../core/format.js';
import type { Result } from '../../core/result.js';

const NS_PER_MS = 1e6;

const times = { mean: v.nullish(v.number()), moe: v.nullish(v.number()) };

const output = v.object({
  files: v.array(
    v.object({
      groups: v.array(
        v.object({
          fullName: v.string(),
          benchmarks: v.array(v.object({ name: v.string(), ...times })),
        }),
      ),
    }),
  ),
});

const reportedTest = v.object({
  ancestorTitles: v.array(v.string()),
  title: v.string(),
  status: v.string(),
  failureMessages: v.nullish(v.array(v.string())),
  benchmarks: v.optional(
    v.array(v.object({ tasks: v.array(v.object({ name: v.string(), latency: v.optional(v.object(times)) })) })),
    [],
  ),
});
const reporterOutput = v.object({
  testResults: v.array(
    v.object({
      name: v.string(),
      status: v.string(),
      message: v.optional(v.string()),
      assertionResults: v.array(reportedTest),
    }),
  ),
});

/** What `vitest bench --outputJson` wrote. Its own ids are positions, so ours are made from the names. */
export function readVitest(json: unknown, shownAs: string): Result[] {
  const { files } = checked(output, json, shownAs, '--outputJson');
  return files.flatMap(({ groups }) =>
    groups.flatMap(({ fullName, benchmarks }) =>
      benchmarks.map((benchmark) => resultOf(`${fullName} > ${benchmark.name}`, benchmark.name, benchmark)),
    ),
  );
}

/** What `--reporter=json` of vitest 5 wrote. Its paths are those of one machine, so ids have a file only to tell namesakes apart. */
export function readVitestReporter(json: unknown, shownAs: string): Result[] {
  const { testResults } = checked(reporterOutput, json, shownAs, '--reporter=json');
  const found = testResults.flatMap(({ name, status, message, assertionResults }) => {
    const file = name.replace(/^.*[\\/]/, '');
    const didNotLoad = assertionResults.length === 0 && status === 'failed';
    return (didNotLoad ? [failed(file, message)] : assertionResults.flatMap(resultsOfTest)).map((result) => ({
      file,
      result,
    }));
  });
  const firstFiles = new Map(found.toReversed().map(({ file, result }) => [result.id, file]));
  const shared = new Set(
    found.filter(({ file, result }) => firstFiles.get(result.id) !== file).map(({ result }) => result.id),
  );
  for (const { file, result } of found) if (shared.has(result.id)) result.id = `${file} > ${result.id}`;
  return found.map(({ result }) => result);
}

function checked<Output>(
  schema: v.GenericSchema<unknown, Output>,
  json: unknown,
  shownAs: string,
  flag: string,
): Output {
  const parsed = v.safeParse(schema, json, { abortEarly: true });
  if (parsed.success) return parsed.output;
  throw new UserError(
    `${shownAs} is not what vitest's ${flag} writes: ${v.getDotPath(parsed.issues[0])} is missing or has the wrong type.`,
  );
}

function resultsOfTest({
  ancestorTitles,
  title,
  status,
  failureMessages,
  benchmarks,
}: v.InferOutput<typeof reportedTest>): Result[] {
  const id = [...ancestorTitles, title].join(' > ');
  if (status === 'failed') return [failed(id, failureMessages?.[0])];
  return benchmarks.flatMap(({ tasks }) =>
    tasks.map(({ name, latency }) => resultOf(`${id} > ${name}`, name, latency ?? {})),
  );
}

function resultOf(id: string, name: string, { mean, moe }: { mean?: number | null; moe?: number | null }): Result {
  if (!mean) return { id, name, status: 'failed', error: 'vitest has no time for it.' };
  return { id, name, status: 'ok', kind: 'time', value: mean * NS_PER_MS, noise: (moe ?? 0) * NS_PER_MS, unit: 'ns' };
}

function failed(id: string, message?: string): Result {
  return { id, status: 'failed', error: firstLine(message ?? '') || 'It failed in that run.' };
}
