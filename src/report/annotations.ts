import type { Report } from '../core/report.js';
import type { Result } from '../core/result.js';
import { plain } from './text.js';
import { describeProblem, isProblem, problemOf } from './wording.js';

/** GitHub shows ten of each level for a step, and fifty for a job. */
const MOST_ANNOTATIONS = 50;

const data = (lines: string[]) => lines.map((line) => plain(line).replaceAll('%', '%25')).join('%0A');
const property = (text: string) => data([text]).replaceAll(':', '%3A').replaceAll(',', '%2C');

/** Workflow commands that mark each problem at its `bench(...)` line. `pathOf` gives a file's path in the repository. */
export function annotations(report: Report, pathOf: (file: string) => string): string {
  const isError = (result: Result) => problemOf(result) !== 'inconclusive' || report.outcome === 'inconclusive';
  const problems = report.benchmarks.filter(isProblem).sort((a, b) => Number(isError(b)) - Number(isError(a)));
  const commands = problems.slice(0, MOST_ANNOTATIONS).map((result) => {
    const { file, line = 1, id } = result;
    const place = file ? `file=${property(pathOf(file))},line=${line},` : '';
    return `::${isError(result) ? 'error' : 'warning'} ${place}title=${property(`Benchmark ${problemOf(result)}`)}::${data([id, ...describeProblem(result)])}\n`;
  });
  return [...report.errors.map((error) => `::error::${data([error])}\n`), ...commands].join('');
}
