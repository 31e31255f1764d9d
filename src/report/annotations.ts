import { missesComparison, type Report } from '../core/report.js';
import type { Result } from '../core/result.js';
import { describeAccepted } from './review.js';
import { logSafe } from './text.js';
import { describeNotCompared, describeProblem, errorsOf, isProblem, problemOf } from './wording.js';

/** GitHub shows ten of each level for a step, and fifty for a job. */
const MOST_ANNOTATIONS = 50;

const data = (lines: string[]) => lines.map((line) => logSafe(line).replaceAll('%', '%25')).join('%0A');
const property = (text: string) => data([text]).replaceAll(':', '%3A').replaceAll(',', '%2C');

/** Workflow commands that mark each problem at its `bench(...)` line. `pathOf` gives a file's path in the repository. */
export function annotations(report: Report, pathOf: (file: string) => string): string {
  const isError = (result: Result) =>
    (report.outcome === 'inconclusive' && !result.accepted) ||
    (isProblem(result) && problemOf(result) !== 'inconclusive');
  const marked = report.benchmarks.filter((result) => isProblem(result) || missesComparison(result) || result.accepted);
  const errorsFirst = marked.sort((a, b) => Number(isError(b)) - Number(isError(a)));
  const commands = errorsFirst.slice(0, MOST_ANNOTATIONS).map((result) => {
    const { file, line = 1, id } = result;
    const place = file ? `file=${property(pathOf(file))},line=${line},` : '';
    const title = property(
      `Benchmark ${problemOf(result) ?? (result.accepted ? 'slowdown accepted' : 'not compared')}`,
    );
    const message = data([id, ...describeProblem(result), ...describeAccepted(result), ...describeNotCompared(result)]);
    return `::${isError(result) ? 'error' : 'warning'} ${place}title=${title}::${message}\n`;
  });
  return [...errorsOf(report).map((error) => `::error::${data([error])}\n`), ...commands].join('');
}
