import { hasAssertion } from '../core/outcome.js';
import type { Report } from '../core/report.js';
import type { Result } from '../core/result.js';
import { TIE_NOTE } from './rivals.js';
import type { Style } from './style.js';
import { formatSeconds, logSafe, plain, wrap } from './text.js';
import {
  describeCompared,
  describeProblem,
  describeWrites,
  gapsOf,
  isProblem,
  problemOf,
  type Remark,
  remarksOf,
  tally,
} from './wording.js';

const IDS_SHOWN = 10;

/** All that a person must read of a run besides its numbers: remarks, then problems, then the outcome. */
export function findings(report: Report, style: Style): string {
  const { colors } = style;
  const passed = report.outcome === 'passed';
  const against = report.comparedWith ? ` against ${report.comparedWith}` : '';
  const duration = report.durationMs === undefined ? '' : ` (${formatSeconds(report.durationMs)})`;
  const closing = [
    ...(report.benchmarks.some(({ tiedWith }) => tiedWith) ? [labelled('note', colors.cyan, TIE_NOTE, style)] : []),
    ...report.notes.flatMap((note) => {
      const [first = '', ...commands] = note.split('\n');
      return [labelled('note', colors.cyan, first, style), ...commands.map(logSafe)];
    }),
    ...report.errors.map((error) => labelled('error', colors.red, error, style)),
    ...describeWrites(report).flatMap((line) => prose(line, style)),
    labelled(
      passed ? 'ok' : 'FAILED',
      passed ? colors.green : colors.red,
      tally(report) + against + describeCompared(report) + duration,
      style,
    ),
  ];
  return blocks([...remarksOf(report.benchmarks), ...gapsOf(report)], report.benchmarks.filter(isProblem), style, [
    closing,
  ]);
}

/** Only the warnings and the failures, for a reader who has been told the verdicts. */
export function troubles(results: Result[], style: Style): string {
  return blocks(
    remarksOf(results),
    results.filter((result) => result.status === 'failed' || hasAssertion(result, 'missed')),
    style,
  );
}

function blocks(remarks: Remark[], problems: Result[], style: Style, last: string[][] = []): string {
  const { colors } = style;
  const remark = ({ label, message, ids }: Remark) => [
    labelled(label, label === 'note' ? colors.cyan : colors.yellow, message, style),
    ...ids.slice(0, IDS_SHOWN).map((id) => `  ${logSafe(id)}`),
    ...(ids.length > IDS_SHOWN ? [`  and ${ids.length - IDS_SHOWN} more`] : []),
  ];
  // An indented line is an excerpt or a command, and must not be wrapped.
  const explained = (line: string) => (/^\s/.test(line) ? `  ${logSafe(line)}` : prose(line, style, '  '));
  const problem = (result: Result) => [
    `${(problemOf(result) === 'inconclusive' ? colors.yellow : colors.red)(problemOf(result))}: ${logSafe(result.id)}`,
    ...describeProblem(result).flatMap(explained),
  ];
  return `${[...remarks.map(remark), ...problems.map(problem), ...last].map((lines) => lines.join('\n')).join('\n\n')}\n`;
}

function prose(text: string, { columns }: Style, indent = ''): string[] {
  return wrap(plain(text), columns - indent.length).map((line) => indent + logSafe(line));
}

function labelled(label: string, paint: (text: string) => string, text: string, style: Style): string {
  return prose(`${label}: ${text}`, style).join('\n').replace(label, paint(label));
}
