import { record } from '../../baseline/record.js';
import { appendHistory } from '../../baseline/store/history.js';
import type { Outcome, Report } from '../../core/report.js';
import type { RunFlags, RunRequest } from '../../core/request.js';
import { requireValgrind } from '../../measure/count/valgrind.js';
import { openProject } from '../../project/places.js';
import { requestOf } from '../../project/request.js';
import { settingsOf } from '../../project/settings.js';
import { adviseMigration, setAdvice } from '../../report/advice.js';
import { judgeAll } from '../../run/all.js';
import type { Context } from '../../run/context.js';
import { planRun, requireOverlap } from '../../run/plan.js';
import { followRenames } from '../../run/renames.js';
import { reportOfRun, trialOf } from '../../run/report.js';
import { requireRunnable } from '../../run/suite/select.js';
import { Outputs } from '../terminal/outputs.js';
import { withTerminal } from '../terminal/progress.js';

/** `bench [filter...]` */
export async function runCommand(filters: string[], flags: RunFlags): Promise<Outcome> {
  const project = openProject(flags);
  const request = requestOf(project, filters, flags);
  const outputs = new Outputs(project, flags, [request.baseline, request.save]);
  if (flags.instructions) requireValgrind(settingsOf(project).runtime);

  const { report, diagnoses } = await withTerminal(project, async (context) => {
    const report = await run(context, request);
    if (!outputs.has('html') || context.settings.runtime !== 'node') return { report };
    const { diagnoseRegressions } = await import('../../diagnose/regressions.js');
    return { report, diagnoses: await diagnoseRegressions(context, request, report) };
  });
  await appendHistory(project.root, report);
  setAdvice(report, project, request, flags);
  if (request.ratchet && request.baseline) adviseMigration(report, project, request.baseline, flags);
  return outputs.deliver(report, diagnoses);
}

/** Measures, compares and records. Whatever can be refused is refused before the first measurement. */
export async function run(context: Context, request: RunRequest): Promise<Report> {
  const startMs = performance.now();
  const plan = await followRenames(context, request, await planRun(context, request));
  requireRunnable(plan.whole, request);
  requireOverlap(plan, request);
  const trial = trialOf(context, request, plan);
  const results = await judgeAll(trial, plan.part.runnable);
  const report = reportOfRun(trial, request, plan, results);
  await record(report, plan.recordings, trial.today.texts.get);
  report.durationMs = Math.round(performance.now() - startMs);
  return report;
}
