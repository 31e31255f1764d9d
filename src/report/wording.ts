import { digits, formatPercent } from '../core/format.js';
import {
  hasAssertion,
  IS_NEW,
  missesComparison,
  missesDemand,
  type Report,
  reasonNotCompared,
} from '../core/report.js';
import type { Budget, Result, SpeedAssertion, Verdict } from '../core/result.js';
import { groupBy } from '../core/util.js';
import { formatValue } from './text.js';

const TIE_NOTE = 'A member marked "tie" cannot be told apart from the one next to it in speed.';
const HELD_NOTE =
  'With such a warning, a shorter time need not mean faster code, so the ratchet keeps the old entry in the baseline. If the new code is right, accept it:';
const VERDICTS: Verdict[] = ['regressed', 'inconclusive', 'improved', 'noise', 'added', 'removed'];

export function countOf({ benchmarks }: Report, verdict: Verdict): number {
  // An accepted slowdown is the same as its new entry, and is counted by itself.
  return benchmarks.filter((result) => result.verdict === verdict && !result.accepted).length;
}

/** Such as `1 regressed, 4 noise, 1 skipped`. */
export function tally(report: Report): string {
  const undecided = report.benchmarks.filter(({ verdict }) => !verdict);
  const count = (matches: (result: Result) => boolean) => undecided.filter(matches).length;
  const assertions = (verdict: SpeedAssertion['verdict']) =>
    report.benchmarks.filter((result) => hasAssertion(result, verdict)).length;
  const references = count(({ value, reference }) => value !== undefined && !!reference);
  const counts = [
    [count(({ status }) => status === 'failed'), 'failed'],
    [assertions('missed'), 'missed fasterThan'],
    [report.benchmarks.filter(missesBudget).length, 'missed budget'],
    [assertions('inconclusive'), 'inconclusive fasterThan'],
    [report.benchmarks.filter(({ accepted }) => accepted).length, 'accepted'],
    ...VERDICTS.map((verdict) => [countOf(report, verdict), verdict]),
    [count(({ value, reference }) => value !== undefined && !reference), 'measured'],
    [references, references === 1 ? 'reference' : 'references'],
    [count(({ status, value }) => status === 'ok' && value === undefined), 'ran'],
    [count(({ status }) => status === 'skipped'), 'skipped'],
    [report.filteredOut, 'filtered out'],
  ];
  const parts = counts.filter(([number]) => number).map((pair) => pair.join(' '));
  return parts.join(', ') || 'nothing to run';
}

/** Absent where the code is the same, since no two times were compared then. An accepted slowdown has its change from the base. */
export function changeOf(result: Result): number | undefined {
  const { evidence, changePercent } = result.accepted ?? result;
  return evidence === 'identical' ? undefined : changePercent;
}

/** Such as `+12.3% (+10.1% to +14.4%)`. */
export function formatChange({
  changePercent,
  intervalPercent,
}: Pick<Result, 'changePercent' | 'intervalPercent'>): string {
  if (changePercent === undefined) return '';
  const interval = intervalPercent ? ` (${intervalPercent.map(formatPercent).join(' to ')})` : '';
  return formatPercent(changePercent) + interval;
}

/** Such as `+12.3% (+10.1% to +14.4%), 1.20 µs -> 1.35 µs, paired, 5 pairs, tolerance 5%`. */
export function describeChange(result: Result): string {
  const { baseline, value, tolerancePercent } = result;
  return [
    formatChange(result),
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

/** The worst that is wrong with a result. */
export function problemOf(result: Result): 'failed' | 'regressed' | 'missed' | 'inconclusive' | undefined {
  const { status, verdict } = result;
  if (status === 'failed') return 'failed';
  if (verdict === 'regressed') return 'regressed';
  if (missesDemand(result)) return 'missed';
  return verdict === 'inconclusive' || hasAssertion(result, 'inconclusive') ? 'inconclusive' : undefined;
}

/** Whether a result has to be spelt out, beyond its row of a table. */
export function isProblem(result: Result): boolean {
  return problemOf(result) !== undefined;
}

export type Remark = { label: 'warning' | 'note' | 'not compared' | 'loosened'; message: string; ids: string[] };

/** The warnings and notes of the results, each said once with the ids that it is about. `describeProblem` gives the notes of a problem. */
export function remarksOf(benchmarks: Result[]): Remark[] {
  const remarks = benchmarks.flatMap((result) => {
    const { id, warnings = [], notes = [] } = result;
    const cautions = [...warnings.map(({ message }) => message), ...describeAssertions(result, 'unchecked')];
    const others = [
      ...(isProblem(result) ? [] : notes),
      ...describeAssertions(result, 'met'),
      ...describeRename(result),
    ];
    return [
      ...cautions.map((message): Remark => ({ label: 'warning', message, ids: [id] })),
      ...others.map((message): Remark => ({ label: 'note', message, ids: [id] })),
    ];
  });
  return joinedByMessage(remarks);
}

/** The benchmarks that ran but were not compared, by reason. */
export function reasonsNotCompared({ benchmarks, comparedWith }: Report): Remark[] {
  if (comparedWith === undefined) return [];
  const remarks = benchmarks.flatMap((result): Remark[] => {
    const message = reasonNotCompared(result);
    return message ? [{ label: 'not compared', message, ids: [result.id] }] : [];
  });
  return joinedByMessage(remarks);
}

/** The page of the manual that has an entry for each warning, and for each reason not to compare. */
export const MESSAGES_PAGE = 'messages.md';

export function isInMessagesPage({ label, message }: Remark): boolean {
  // A new benchmark needs no mending, and every first run has one.
  return label === 'warning' || (label === 'not compared' && message !== IS_NEW);
}

/** For a report that is read on another machine, where no path would open. */
export function pointToMessagesPage(report: Report): string[] {
  if (![...remarksOf(report.benchmarks), ...reasonsNotCompared(report)].some(isInMessagesPage)) return [];
  return [
    `Each warning and each reason for "not compared" is explained in docs/${MESSAGES_PAGE} of the package ratchet-bench.`,
  ];
}

/** Whether the run fails for want of this benchmark's comparison, as it does under `--strict`. */
export function failsAsNotCompared(result: Result, { outcome, writes = [] }: Report): boolean {
  return outcome === 'inconclusive' && missesComparison(result) && !writes.some(({ mode }) => mode === 'save');
}

/** The errors of the run. Under `--strict` it can fail although every verdict passes, so one error says why. */
export function errorsOf(report: Report): string[] {
  const count = report.benchmarks.filter((result) => failsAsNotCompared(result, report)).length;
  if (count === 0) return report.errors;
  const strict =
    `${count === 1 ? '1 benchmark was' : `${count} benchmarks were`} not compared, which --strict does not allow. ` +
    'Remove the cause that is listed for each, or run without --strict.';
  return [...report.errors, strict];
}

/** The line that says why a benchmark with an old side was not compared, if it was not. */
export function describeNotCompared(result: Result): string[] {
  return missesComparison(result) ? [`Not compared: ${reasonNotCompared(result)}`] : [];
}

function joinedByMessage(remarks: Remark[]): Remark[] {
  const groups = [...groupBy(remarks, ({ message }) => message).values()];
  return groups.map((same) => ({ ...(same[0] as Remark), ids: same.flatMap(({ ids }) => ids) }));
}

export function notesOf({ benchmarks, notes }: Report): string[] {
  const ties = benchmarks.some(({ tiedWith }) => tiedWith) ? [TIE_NOTE] : [];
  // A regression gives its own command.
  const commands = benchmarks.flatMap((result) => (result.accept && !isProblem(result) ? `  ${result.accept}` : []));
  return [
    ...describeLeftOut(benchmarks),
    ...ties,
    ...(commands.length > 0 ? [[HELD_NOTE, ...commands].join('\n')] : []),
    ...notes,
  ];
}

/** The report with its details among its notes, for a reader who has asked for everything. */
export function withDetails(report: Report): Report {
  const benchmarks = report.benchmarks.map((result) =>
    result.details ? ({ ...result, notes: [...(result.notes ?? []), ...result.details] } as Result) : result,
  );
  return { ...report, benchmarks, notes: [...report.notes, ...(report.details ?? [])] };
}

export function isLeftOut({ reason }: Result): boolean {
  return reason === 'unchanged';
}

function describeLeftOut(benchmarks: Result[]): string[] {
  const leftOut = benchmarks.filter(isLeftOut);
  const references = leftOut.filter(({ reference }) => reference).length;
  const count = leftOut.length - references;
  const also = references === 1 ? '1 reference was' : `${references} references were`;
  if (count === 0) return references > 0 ? [`${also} left out.`] : [];
  const subject = count === 1 ? '1 benchmark was' : `${count} benchmarks were`;
  return [
    `${subject} left out, since nothing that ${count === 1 ? 'it runs or reads' : 'they run or read'} has changed.` +
      (references > 0 ? ` ${also} left out too.` : ''),
  ];
}

export function describeRename({ renamedFrom }: Result): string[] {
  return renamedFrom ? [`Matched with the saved entry of ${renamedFrom}.`] : [];
}

/** Such as `, compared 3 of 4`. A run that only saves has no need to say so. */
export function describeCompared({ compared, comparedWith, writes }: Report): string {
  if (!compared || (comparedWith === undefined && writes)) return '';
  return `, compared ${compared.count} of ${compared.of}${comparedWith === undefined ? ': there is no baseline' : ''}`;
}

/** The result as its baseline alone judges it. */
export function withoutDemands(result: Result): Result {
  return { ...result, fasterThan: undefined, budget: undefined } as Result;
}

/** The word for the verdict's column. A missed budget fails the run even where the baseline finds only noise. */
export function verdictWordOf(result: Result): string {
  if (result.reference) return 'reference';
  return [result.accepted ? 'accepted' : result.verdict, missesBudget(result) && 'missed budget']
    .filter(Boolean)
    .join(', ');
}

export function missesBudget({ budget }: Result): boolean {
  return budget?.verdict === 'missed';
}

/** Such as `max 2000 B`. */
export function formatBudget(result: Result): string {
  const limits = (['min', 'max'] as const).flatMap((name) => {
    const limit = result.budget?.[name];
    return limit === undefined ? [] : `${name} ${formatValue(limit, result)}`;
  });
  return limits.join(', ');
}

export function describeBudget(result: Result, ...verdicts: Budget['verdict'][]): string[] {
  const { budget, value } = result;
  if (!budget || value === undefined || !verdicts.includes(budget.verdict)) return [];
  const found = formatValue(value, result);
  if (budget.verdict === 'met') return [`${found} is within its budget (${formatBudget(result)}).`];
  const { max = value, min = value } = budget;
  const [side, distance] = value > max ? ['over', value - max] : ['under', min - value];
  return [
    `${found} is ${formatValue(distance, result)} ${side} its budget (${formatBudget(result)}). ` +
      'The budget is set in the bench file, and --save-metrics does not move it.',
  ];
}

/** The lines that say what is wrong with a result and what to do about it. */
export function describeProblem(result: Result): string[] {
  if (!isProblem(result)) return [];
  const hasOwnProblem = isProblem(withoutDemands(result));
  return [
    ...(hasOwnProblem ? (result.error ?? describeChange(result)).split('\n') : []),
    ...describeAssertions(result, 'missed', 'inconclusive'),
    ...describeBudget(result, 'missed'),
    ...(result.notes ?? []).flatMap((note) => note.split('\n')),
    ...(result.accept ? ['To accept it:', `  ${result.accept}`] : []),
    ...(result.profile ? ['To see why:', `  ${result.profile}`] : []),
  ].filter(Boolean);
}

const times = (factor: number) => `${digits(factor)}x`;
const range = (interval: [number, number]) => interval.map(times).join(' to ');

/** Another benchmark's name and argument. It is in the same file, and nearly always in the same group. */
function nameOf(id: string, { file, groups = [] }: Result): string {
  const lead = [[file, ...groups].join(' > '), file].find((start) => id.startsWith(`${start} > `));
  return `"${lead ? id.slice(`${lead} > `.length) : id}"`;
}

/** Such as `fastest`, `2.05x ±0.04` or `1.01x ±0.03 tie`. */
export function formatRelative({ relative, relativeInterval, tiedWith }: Result): string {
  if (relative === undefined) return '';
  const tie = tiedWith ? ' tie' : '';
  if (!relativeInterval) return (relative === 1 ? 'fastest' : times(relative)) + tie;
  const decimals = digits(relative).split('.')[1]?.length ?? 0;
  const margin = Math.max((relativeInterval[1] - relativeInterval[0]) / 2, 10 ** -decimals);
  return `${times(relative)} ±${margin.toFixed(decimals)}${tie}`;
}

/** The name of the member that `relative` is a ratio to. That member itself has none. */
export function nameOfFastest(result: Result): string {
  const { id, relativeTo = id, arg } = result;
  if (relativeTo === id) return '';
  const name = nameOf(relativeTo, result).slice(1, -1);
  return arg === undefined ? name : name.replace(` > ${arg}`, '');
}

/** Such as `2.05x ±0.04 the time of "set"`, for a row that does not stand beside the rest of its group. */
export function describeRelative(result: Result): string {
  const name = nameOfFastest(result);
  if (!name) return formatRelative(result);
  const ratio = formatRelative({ ...result, tiedWith: undefined } as Result);
  return `${ratio} the time of "${name}"${result.tiedWith ? ', tie' : ''}`;
}

export function describeRank(result: Result): string {
  const { relative, relativeInterval, relativePairs, tiedWith } = result;
  if (relative === undefined) return '';
  const basis = relativePairs ? `${relativePairs} pairs` : 'by numbers';
  const name = nameOfFastest(result);
  const place = relativeInterval
    ? `${times(relative)} the time of ${name && `"${name}", `}the fastest in its group (${range(relativeInterval)}, ${basis}).`
    : `${relative === 1 ? 'The' : `${times(relative)} the time of the`} fastest in its group.`;
  const tie = tiedWith?.map((id) => nameOf(id, result)).join(' or ');
  return tie ? `${place} It cannot be told apart from ${tie}.` : place;
}

export function describeAssertions(result: Result, ...verdicts: SpeedAssertion['verdict'][]): string[] {
  const assertions = result.fasterThan?.filter(({ verdict }) => verdicts.includes(verdict)) ?? [];
  return assertions.map((assertion) => {
    const demand = `It must be ${assertion.by === 1 ? 'faster than' : `${times(assertion.by)} as fast as`} ${nameOf(assertion.id, result)}`;
    if (assertion.verdict === 'unchecked') return `${demand}. That was not checked: ${assertion.reason}.`;
    const found = `${times(assertion.factor)} as fast (${range(assertion.interval)}, ${assertion.pairs} pairs)`;
    if (assertion.verdict === 'inconclusive') return `${demand}. It is ${found}, which is too close to tell.`;
    return `${demand}, ${assertion.verdict === 'met' ? 'and' : 'but'} is ${found}.`;
  });
}
