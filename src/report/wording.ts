import type { Verdict } from '../core/comparison.js';
import { formatPercent } from '../core/format.js';
import { hasAssertion, reasonNotCompared } from '../core/outcome.js';
import type { Report } from '../core/report.js';
import type { Result, SpeedAssertion } from '../core/result.js';
import { describeClaims } from './rivals.js';
import { formatValue } from './text.js';

const VERDICTS: Verdict[] = ['regressed', 'inconclusive', 'improved', 'noise', 'added', 'removed'];

export function countOf({ benchmarks }: Report, verdict: Verdict): number {
  return benchmarks.filter((result) => result.verdict === verdict).length;
}

/** Such as `1 regressed, 4 noise, 1 skipped`. */
export function tally(report: Report): string {
  const undecided = report.benchmarks.filter(({ verdict }) => !verdict);
  const count = (matches: (result: Result) => boolean) => undecided.filter(matches).length;
  const claims = (verdict: SpeedAssertion['verdict']) =>
    report.benchmarks.filter((result) => hasAssertion(result, verdict)).length;
  const counts = [
    [count(({ status }) => status === 'failed'), 'failed'],
    [claims('missed'), 'missed fasterThan'],
    [claims('inconclusive'), 'inconclusive fasterThan'],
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
  if (evidence === 'counted') return 'both counted';
  return evidence === 'identical' ? 'same code' : evidence === 'numbers' ? 'by numbers' : '';
}

export function describeWrites({ writes = [] }: Report): string[] {
  return writes.map(({ file, mode, changed }) =>
    changed ? `${mode === 'save' ? 'Saved' : 'Updated'} ${file}.` : `Left ${file} as it was.`,
  );
}

/** The worst that is wrong with a result. */
export function problemOf(result: Result): 'failed' | 'regressed' | 'missed' | 'inconclusive' | undefined {
  const { status, verdict } = result;
  if (status === 'failed') return 'failed';
  if (verdict === 'regressed') return 'regressed';
  if (hasAssertion(result, 'missed')) return 'missed';
  return verdict === 'inconclusive' || hasAssertion(result, 'inconclusive') ? 'inconclusive' : undefined;
}

/** Whether a result has to be spelt out, beyond its row of a table. */
export function isProblem(result: Result): boolean {
  return problemOf(result) !== undefined;
}

export type Remark = { label: 'warning' | 'note' | 'not compared'; message: string; ids: string[] };

/** The warnings and notes of the results, each said once with the ids that it is about. A problem tells its own notes. */
export function remarksOf(benchmarks: Result[]): Remark[] {
  return grouped(
    benchmarks.flatMap((result) => {
      const { id, warnings = [], notes = [], renamedFrom } = result;
      const own = [
        ...(isProblem(result) ? [] : notes),
        ...describeClaims(result, 'met'),
        ...(renamedFrom ? [`Matched with the saved entry of ${renamedFrom}.`] : []),
      ];
      return [
        ...warnings.map(({ message }) => ['warning', message, id] as const),
        ...describeClaims(result, 'unchecked').map((message) => ['warning', message, id] as const),
        ...own.map((note) => ['note', note, id] as const),
      ];
    }),
  );
}

/** The benchmarks that ran but were not compared, by reason. */
export function gapsOf({ benchmarks, comparedWith }: Report): Remark[] {
  if (comparedWith === undefined) return [];
  return grouped(
    benchmarks.flatMap((result) => {
      const gap = reasonNotCompared(result);
      return gap ? [['not compared', gap, result.id] as const] : [];
    }),
  );
}

/** Such as `, compared 3 of 4`. A run that only saves has no need to say so. */
export function describeCompared({ compared, comparedWith, writes }: Report): string {
  if (!compared || (comparedWith === undefined && writes)) return '';
  return `, compared ${compared.count} of ${compared.of}${comparedWith === undefined ? ': there is no baseline' : ''}`;
}

function grouped(remarks: (readonly [Remark['label'], message: string, id: string])[]): Remark[] {
  const byMessage = new Map<string, Remark>();
  for (const [label, message, id] of remarks) {
    if (!byMessage.has(message)) byMessage.set(message, { label, message, ids: [] });
    byMessage.get(message)?.ids.push(id);
  }
  return [...byMessage.values()];
}

/** The lines that say what is wrong with a result and what to do about it. */
export function describeProblem(result: Result): string[] {
  if (!isProblem(result)) return [];
  const hasOwnProblem = isProblem({ ...result, fasterThan: undefined } as Result);
  return [
    ...(hasOwnProblem ? (result.error ?? describeChange(result)).split('\n') : []),
    ...describeClaims(result, 'missed', 'inconclusive'),
    ...(result.notes ?? []).flatMap((note) => note.split('\n')),
    ...(result.accept ? ['To accept it:', `  ${result.accept}`] : []),
    ...(result.profile ? ['To see why:', `  ${result.profile}`] : []),
  ].filter(Boolean);
}
