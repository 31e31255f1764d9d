import { missesComparison, type Report } from '../core/report.js';
import type { Result } from '../core/result.js';
import { escapeMarkup, formatValue, labelOf } from './text.js';
import {
  describeNotCompared,
  describeProblem,
  failsAsNotCompared,
  formatBudget,
  problemOf,
  verdictWordOf,
} from './wording.js';

const attributes = (values: Record<string, string | number | undefined>) =>
  Object.entries(values)
    .map(([name, value]) => (value === undefined ? '' : ` ${name}="${escapeMarkup(String(value))}"`))
    .join('');

/** JUnit XML, as GitLab and Jenkins read it: a regression is a failure, and a benchmark that did not run is an error. */
export function junit(report: Report): string {
  const runErrors = report.errors.map(
    (error, index): Result => ({ id: `run error ${index + 1}`, status: 'failed', error }),
  );
  const results = [...report.benchmarks, ...runErrors];
  const kindOf = (result: Result) => {
    const problem = problemOf(result);
    if (problem === 'failed') return 'error';
    if (problem === 'inconclusive' && report.outcome !== 'inconclusive') return 'skipped';
    if (problem || failsAsNotCompared(result, report)) return 'failure';
    return result.status === 'skipped' || missesComparison(result) ? 'skipped' : undefined;
  };
  const count = (kind: string) => results.filter((result) => kindOf(result) === kind).length;
  const totals = {
    name: 'ratchet-bench',
    tests: results.length,
    failures: count('failure'),
    errors: count('error'),
    time: (report.durationMs ?? 0) / 1000,
  };

  const testcases = results.flatMap((result) => {
    const kind = kindOf(result);
    const lines = [...describeProblem(result), ...describeNotCompared(result)];
    const message = lines[0] ?? result.reason ?? result.verdict;
    const { file, value, durationMs = 0 } = result;
    const figures =
      value !== undefined && [formatValue(value, result), formatBudget(result), verdictWordOf(result)].filter(Boolean);
    return [
      `    <testcase${attributes({ classname: file ?? 'ratchet-bench', name: labelOf(result), file, time: durationMs / 1000 })}>`,
      ...(kind ? [`      <${kind}${attributes({ message })}>${lines.map(escapeMarkup).join('&#10;')}</${kind}>`] : []),
      ...(figures ? [`      <system-out>${escapeMarkup(figures.join(', '))}</system-out>`] : []),
      '    </testcase>',
    ];
  });
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites${attributes(totals)}>`,
    `  <testsuite${attributes({ ...totals, skipped: count('skipped') })}>`,
    ...testcases,
    '  </testsuite>',
    '</testsuites>\n',
  ].join('\n');
}
