import { explainFailure } from '../../bundle/explain.js';
import { type Benchmark, identityOf } from '../../core/benchmark.js';
import { UserError } from '../../core/errors.js';
import { listOf } from '../../core/format.js';
import { comparedOf, outcomeOf, plainReport } from '../../core/outcome.js';
import type { Outcome, Report } from '../../core/report.js';
import type { RunFlags, RunRequest } from '../../core/request.js';
import type { Result } from '../../core/result.js';
import { History } from '../../diagnose/bisect/history.js';
import { findCause, isSlower, type Span } from '../../diagnose/bisect/search.js';
import { Versions } from '../../diagnose/bisect/versions.js';
import { requireValgrind } from '../../measure/count/valgrind.js';
import { openProject } from '../../project/places.js';
import { requestOf } from '../../project/request.js';
import { settingsOf } from '../../project/settings.js';
import { setAdvice } from '../../report/advice.js';
import { bisectionOf, describeBisection, describeStep } from '../../report/bisect.js';
import type { Context } from '../../run/context.js';
import { instructionsOf } from '../../run/counts.js';
import { planRun } from '../../run/plan.js';
import { requireRunnable } from '../../run/suite/select.js';
import { Outputs } from '../terminal/outputs.js';
import { withTerminal } from '../terminal/progress.js';

/** `bench <filter> --bisect <good-ref>` */
export async function bisectCommand(filters: string[], flags: RunFlags): Promise<Outcome> {
  const project = openProject(flags);
  const request = requestOf(project, filters, { ...flags, baseline: false });
  const outputs = new Outputs(project, flags, []);
  if (flags.instructions) requireValgrind(settingsOf(project).runtime);
  const history = new History(project.root, flags.bisect as string);

  const report = await withTerminal(project, async (context, stopProgress) => {
    const { whole } = await planRun(context, request);
    requireRunnable(whole, request);
    stopProgress();
    return whole.failures.length > 0
      ? plainReport(whole.failures)
      : bisect(context, request, history, theOnly(whole.runnable));
  });
  setAdvice(report, project, { ...request, against: report.comparedWith }, flags);
  return outputs.deliver(report);
}

function theOnly(benchmarks: Benchmark[]): Benchmark {
  if (benchmarks.length === 1) return benchmarks[0] as Benchmark;
  const ids = listOf(benchmarks.map(({ id }) => `"${id}"`));
  throw new UserError(`--bisect follows one benchmark, but ${benchmarks.length} match: ${ids}. Give its whole id.`);
}

async function bisect(context: Context, request: RunRequest, history: History, benchmark: Benchmark): Promise<Report> {
  const startMs = performance.now();
  const announce = (text: string) => context.emit({ type: 'message', text });
  const { good, head } = history;
  const versions = new Versions(context, history, benchmark, (step) => announce(describeStep(step, history)));
  announce(`Searching from ${history.shortOf(good)} to HEAD for what made ${benchmark.id} slower`);
  try {
    const whole = { old: good, now: head, judged: await versions.compare(good, head) };
    const cause = isSlower(whole) ? await findCause(history, versions, whole) : undefined;
    const found = bisectionOf(whole, cause, versions.comparisons, history);
    const benchmarks = [resultOf(context, benchmark, cause ?? whole, describeBisection(found, whole, cause, history))];
    return {
      version: 1,
      outcome: outcomeOf(benchmarks, [], request),
      ...context.machine,
      durationMs: Math.round(performance.now() - startMs),
      comparedWith: history.shortOf((cause ?? whole).old),
      compared: comparedOf(benchmarks),
      bisect: found,
      errors: [],
      notes: history.notes,
      benchmarks,
    };
  } catch (error) {
    return plainReport([{ ...identityOf(benchmark), status: 'failed', error: explainFailure(error) }]);
  }
}

function resultOf(context: Context, benchmark: Benchmark, { judged }: Span, answer: string[]): Result {
  const { kind, value, noise, unit, better, cold } = judged.now;
  return {
    ...identityOf(benchmark),
    status: 'ok',
    ...{ kind, value, noise, unit, better, cold },
    instructions: instructionsOf(context, benchmark, judged),
    ...judged.comparison,
    notes: [...answer, ...judged.notes],
    notCompared: judged.gap,
  };
}
