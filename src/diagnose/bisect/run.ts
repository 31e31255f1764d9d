import { explainFailure } from '../../bundle/explain.js';
import { type Benchmark, identityOf, isGated } from '../../core/benchmark.js';
import { UserError } from '../../core/errors.js';
import { firstLine, formatPercent, listOf } from '../../core/format.js';
import { type Bisection, plainReport, type Report, reportOf } from '../../core/report.js';
import type { RunRequest } from '../../core/request.js';
import { adviceOn } from '../../run/advice.js';
import { resultOf } from '../../run/compare.js';
import { planRun } from '../../run/plan.js';
import type { Session } from '../../run/session.js';
import { requireRunnable } from '../../run/suite/select.js';
import { History } from './history.js';
import { findCause, isSlower, leavesMuch, type Span } from './search.js';
import { type Step, Versions } from './versions.js';

/** Finds the commit since `goodRef` that made the one benchmark of a request slower. */
export async function bisect(session: Session, request: RunRequest, goodRef: string): Promise<Report> {
  const { project, emit } = session;
  const history = new History(project.root, goodRef);
  const { whole } = await planRun(session, request, { walksHistory: true });
  requireRunnable(whole, request);
  const report =
    whole.failures.length > 0
      ? plainReport(whole.failures)
      : await search(session, request, history, theOnly(whole.runnable));
  for (const result of report.benchmarks) {
    Object.assign(result, adviceOn(result, project, { ...request, against: report.comparedWith }));
    emit({ type: 'result', result });
  }
  return report;
}

function theOnly(matching: Benchmark[]): Benchmark {
  const benchmarks = matching.filter(isGated);
  if (benchmarks.length === 0)
    throw new UserError('--bisect needs a benchmark that is gated, but only references match. Name another benchmark.');
  if (benchmarks.length === 1) return benchmarks[0] as Benchmark;
  const ids = listOf(benchmarks.map(({ id }) => `"${id}"`));
  throw new UserError(`--bisect follows one benchmark, but ${benchmarks.length} match: ${ids}. Give its whole id.`);
}

async function search(
  session: Session,
  { policy }: RunRequest,
  history: History,
  benchmark: Benchmark,
): Promise<Report> {
  const startMs = performance.now();
  const announce = (text: string) => session.emit({ type: 'message', text });
  const { good, head } = history;
  const versions = new Versions(session, history, benchmark, (step) => announce(describeStep(step, history)));
  announce(`Searching from ${history.shortOf(good)} to HEAD for what made ${benchmark.id} slower`);
  try {
    const whole = { before: good, after: head, judged: await versions.compare(good, head) };
    const cause = isSlower(whole) ? await findCause(history, versions, whole) : undefined;
    const found = bisectionOf(whole, cause, versions.comparisons, history);
    const { before, judged } = cause ?? whole;
    const notes = [...describeBisection(found, whole, cause, history), ...judged.notes];
    return reportOf([resultOf(session, benchmark, { ...judged, notes })], policy, {
      ...session.machine,
      durationMs: Math.round(performance.now() - startMs),
      comparedWith: history.shortOf(before),
      bisect: found,
      notes: history.notes,
    });
  } catch (error) {
    return plainReport([{ ...identityOf(benchmark), status: 'failed', error: explainFailure(error) }]);
  }
}

function describeStep(step: Step, history: History): string {
  const commit = history.shortOf(step.hash);
  if ('problem' in step) return `${commit}  skipped: ${firstLine(step.problem)}`;
  return `${commit}  ${changeOf(step)} against ${history.shortOf(step.before)}  ${history.subjectOf(step.hash)}`;
}

function bisectionOf(whole: Span, cause: Span | undefined, steps: number, history: History): Bisection {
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

function describeBisection(found: Bisection, whole: Span, cause: Span | undefined, history: History): string[] {
  const short = (hash: string) => history.shortOf(hash);
  const range = `from ${short(whole.before)} to HEAD`;
  if (!isSlower(whole)) {
    const isClear = whole.judged.comparison.verdict !== 'inconclusive';
    return [
      `${isClear ? 'There is no slowdown' : 'No slowdown could be confirmed'} ${range}. Both commits ran the bench files as they are now.`,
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
  const { changePercent, evidence } = comparison;
  if (evidence === 'identical') return 'same code';
  return changePercent === undefined ? `0 -> ${candidate?.value}` : formatPercent(changePercent);
}
