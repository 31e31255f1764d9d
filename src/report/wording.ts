import type { Verdict } from '../model/comparison.js';
import type { Report } from '../model/report.js';
import type { Result } from '../model/result.js';
import { formatPercent, formatValue } from './text.js';

const VERDICTS: Verdict[] = ['regressed', 'inconclusive', 'improved', 'noise', 'added', 'removed'];

export function countOf({ benchmarks }: Report, verdict: Verdict): number {
  return benchmarks.filter((result) => result.verdict === verdict).length;
}

/** Such as `1 regressed, 4 noise, 1 skipped`. */
export function tally(report: Report): string {
  const undecided = report.benchmarks.filter(({ verdict }) => !verdict);
  const count = (matches: (result: Result) => boolean) => undecided.filter(matches).length;
  const counts = [
    [count(({ status }) => status === 'failed'), 'failed'],
    ...VERDICTS.map((verdict) => [countOf(report, verdict), verdict]),
    [count(({ value }) => value !== undefined), 'measured'],
    [count(({ status, value }) => status === 'ok' && value === undefined), 'ran'],
    [count(({ status }) => status === 'skipped'), 'skipped'],
    [report.filteredOut, 'filtered out'],
  ];
  return (
    counts
      .filter(([number]) => number)
      .map((pair) => pair.join(' '))
      .join(', ') || 'nothing to run'
  );
}

/** Such as `+12.3% (+10.1% to +14.4%), 1.20 µs -> 1.35 µs, paired, 5 pairs, tolerance 5%`. */
export function describeChange(result: Result): string {
  const { changePercent, intervalPercent, baseline, value, tolerancePercent } = result;
  const interval = intervalPercent ? ` (${intervalPercent.map(formatPercent).join(' to ')})` : '';
  return [
    changePercent !== undefined && formatPercent(changePercent) + interval,
    baseline && value !== undefined && `${formatValue(baseline.value, result)} -> ${formatValue(value, result)}`,
    tolerancePercent !== undefined && `tolerance ${Number(tolerancePercent.toFixed(1))}%`,
    describeEvidence(result),
  ]
    .filter(Boolean)
    .join(', ');
}

export function describeEvidence({ evidence, pairs, pairing }: Result): string {
  if (evidence === 'paired') return `${pairs} pairs${pairing === 'pinned' ? '' : ` (${pairing})`}`;
  return evidence === 'identical' ? 'same code' : evidence === 'numbers' ? 'by numbers' : '';
}

export function describeWrites({ writes = [] }: Report): string[] {
  return writes.map(({ file, mode, changed }) =>
    changed ? `${mode === 'save' ? 'Saved' : 'Updated'} ${file}.` : `Left ${file} as it was.`,
  );
}

/** Whether a result has to be spelt out, beyond its row of a table. */
export function isProblem({ status, verdict }: Result): boolean {
  return status === 'failed' || verdict === 'regressed' || verdict === 'inconclusive';
}

export type Remark = { label: 'warning' | 'note'; message: string; ids: string[] };

/** The warnings and notes of the results, each said once with the ids that it is about. A problem tells its own notes. */
export function remarksOf(benchmarks: Result[]): Remark[] {
  const remarks = new Map<string, Remark>();
  const add = (label: 'warning' | 'note', message: string, id: string) => {
    const remark = remarks.get(message) ?? { label, message, ids: [] };
    remarks.set(message, remark);
    remark.ids.push(id);
  };
  for (const result of benchmarks) {
    for (const { message } of result.warnings ?? []) add('warning', message, result.id);
    if (!isProblem(result)) for (const note of result.notes ?? []) add('note', note, result.id);
  }
  return [...remarks.values()];
}

/** The lines that say what is wrong with a result and what to do about it. */
export function describeProblem(result: Result): string[] {
  if (!isProblem(result)) return [];
  return [
    ...(result.error ?? describeChange(result)).split('\n'),
    ...(result.notes ?? []).flatMap((note) => note.split('\n')),
    ...(result.accept ? ['To accept it:', `  ${result.accept}`] : []),
    ...(result.profile ? ['To see why:', `  ${result.profile}`] : []),
  ].filter(Boolean);
}
