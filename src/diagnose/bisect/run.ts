import { explainFailure } from '../../bundle/explain.js';
import { type Benchmark, identityOf } from '../../core/benchmark.js';
import { UserError } from '../../core/errors.js';
import { listOf } from '../../core/format.js';
import { plainReport, type Report, reportOf } from '../../core/report.js';
import type { RunRequest } from '../../core/request.js';
import { adviceOn } from '../../run/advice.js';
import { resultOf } from '../../run/compare.js';
import { planRun } from '../../run/plan.js';
import type { Session } from '../../run/session.js';
import { requireRunnable } from '../../run/suite/select.js';
import { bisectionOf, describeBisection, describeStep } from './describe.js';
import { History } from './history.js';
import { findCause, isSlower } from './search.js';
import { Versions } from './versions.js';

/** Finds the commit since `goodRef` that made the one benchmark of a request slower. */
export async function bisect(session: Session, request: RunRequest, goodRef: string): Promise<Report> {
  const { project, emit } = session;
  const history = new History(project.root, goodRef);
  const { whole } = await planRun(session, request);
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

function theOnly(benchmarks: Benchmark[]): Benchmark {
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
