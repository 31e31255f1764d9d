// One run, from its options to its report. `run()` and the command both go through here.
import type { Emit } from './core/events.js';
import type { Report } from './core/report.js';
import type { ParsedOptions } from './core/request.js';
import { Stop, untilStopped } from './core/stop.js';
import { requireValgrind } from './measure/count/counter.js';
import { Outputs } from './report/outputs.js';
import { Redactor } from './report/redact.js';
import { metricsPlace, openProject, requestOf } from './run/request.js';
import { runBenchmarks } from './run/run.js';
import { type Session, withSession } from './run/session.js';
import { reportOfEarlyStop, withLimits } from './run/stop.js';
import { listBenchmarks, testBenchmarks } from './run/untimed.js';

export interface Execution {
  report: Report;
  /** The formats that were asked for. Nothing has been written to them yet. */
  outputs: Outputs;
}

/** What only the command has. */
interface Process {
  /** Aborts with a `Stop`, after which the run still reports. */
  interruption?: AbortSignal;
  /** When a time limit began, by `performance.now()`. */
  startMs?: number;
}

export async function execute(
  { cwd = '.', filters = [], onEvent, signal, ...flags }: ParsedOptions,
  { interruption, startMs = performance.now() }: Process = {},
): Promise<Execution> {
  const project = openProject(cwd, flags);
  const request = requestOf(project, filters, flags.bisect === undefined ? flags : { ...flags, baseline: false });
  const outputs = new Outputs(project, flags.format, [request.baseline, request.save, metricsPlace(project)]);
  const redactor = new Redactor(project);
  const emit: Emit = (event) => onEvent?.(redactor.event(event));
  const work = async (session: Session) => {
    if (flags.list) return listBenchmarks(session, request);
    if (flags.test) return testBenchmarks(session, request);
    if (flags.instructions) requireValgrind(session.runtime.name);
    if (flags.bisect !== undefined)
      return (await import('./diagnose/bisect/run.js')).bisect(session, request, flags.bisect);

    const measured = await runBenchmarks(session, request);
    if (!outputs.has('html') || !session.runtime.measures.profiles) return measured;
    const { diagnoseSlowdowns, withSlowerFunctions } = await import('./diagnose/regressions.js');
    await untilStopped(session.scratch.signal, async () => {
      outputs.diagnoses = await diagnoseSlowdowns(session, request, measured);
    });
    for (const diagnosis of outputs.diagnoses?.values() ?? []) diagnosis.problem &&= redactor.text(diagnosis.problem);
    return withSlowerFunctions(measured, outputs.diagnoses ?? new Map());
  };
  const limits = { signals: [signal, interruption], timeLimitSeconds: flags.timeLimit, startMs };
  const report = await withLimits(limits, (limited) =>
    withSession(project, { onEvent: emit, signal: limited }, work),
  ).catch((error) => (error instanceof Stop ? reportOfEarlyStop(error) : Promise.reject(error)));
  return { report: redactor.report(report), outputs };
}
