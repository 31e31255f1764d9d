import { readLibtest } from '../../adapters/libtest/results.js';
import { readVitest, readVitestReporter } from '../../adapters/vitest/results.js';
import { UserError } from '../../core/errors.js';
import { fileOfKey } from '../../core/matching.js';
import type { Result } from '../../core/result.js';
import { runtimeNameIn } from '../../core/runtime.js';
import { isRecord } from '../../core/util.js';
import { parseJson } from '../../project/files/json.js';
import { readText } from '../../project/files/read.js';
import { MetricsFile } from './metrics-file.js';
import { readReport } from './report.js';

/** What a stored result says of the benchmark itself, and not of what it was compared with then. */
const OWN_FIELDS = new Set(
  'id status kind file line groups name arg value noise unit better cold error reason warnings'.split(' '),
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
