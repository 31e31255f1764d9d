import { firstLine, formatPercent, listOf } from '../../core/format.js';
import type { Bisection } from '../../core/report.js';
import type { History } from './history.js';
import { isSlower, leavesMuch, type Span } from './search.js';
import type { Step } from './versions.js';

/** One line for each commit that is tried. */
export function describeStep(step: Step, history: History): string {
  const commit = history.shortOf(step.hash);
  if ('problem' in step) return `${commit}  skipped: ${firstLine(step.problem)}`;
  return `${commit}  ${changeOf(step)} against ${history.shortOf(step.before)}  ${history.subjectOf(step.hash)}`;
}

export function bisectionOf(whole: Span, cause: Span | undefined, steps: number, history: History): Bisection {
  const isSpread = cause ? leavesMuch(cause, whole) : isSlower(whole);
  return {
    commit: cause?.after ?? null,
    subject: cause && history.subjectOf(cause.after),
    changePercent: (cause ?? whole).judged.comparison.changePercent,
    steps,
    suspects: cause?.skipped?.length ? cause.skipped : undefined,
    spread: isSpread || undefined,
  };
}

/** The answer, in sentences. */
export function describeBisection(found: Bisection, whole: Span, cause: Span | undefined, history: History): string[] {
  const short = (hash: string) => history.shortOf(hash);
  const range = `from ${short(whole.before)} to HEAD`;
  if (!isSlower(whole)) {
    const isClear = whole.judged.comparison.verdict !== 'inconclusive';
    return [
      `${isClear ? 'There is no slowdown' : 'No slowdown could be confirmed'} ${range}, with today's workload on both.`,
    ];
  }
  const spread = `The slowdown of ${changeOf(whole)} ${range} is spread over several commits`;
  if (!cause) return [`${spread}. No single one was confirmed against its parent.`];

  const { subject, suspects } = found;
  return [
    `The first slower commit is ${short(cause.after)}: ${subject}`,
    suspects
      ? `It was compared with ${short(cause.before)}. The cause may also be ${listOf(suspects.map(short))}, which could not be run.`
      : `It was confirmed against its parent, ${short(cause.before)}.`,
    ...(found.spread ? [`${spread}, and this is one of them.`] : []),
  ];
}

function changeOf({ judged: { comparison, candidate } }: Pick<Span, 'judged'>): string {
  const { changePercent } = comparison;
  return changePercent === undefined ? `0 -> ${candidate?.value}` : formatPercent(changePercent);
}
