import { existsSync } from 'node:fs';
import { UserError } from '../errors.js';
import type { Report } from '../gate/result.js';
import type { Project } from '../project/settings.js';
import { type Context, withContext } from '../run/context.js';
import { type RunRequest, run } from '../run/run.js';
import { smokeTest } from '../run/smoke.js';
import type { RunFlags } from './flags.js';
import { list } from './list.js';
import { Outputs } from './outputs.js';
import { showProgress } from './progress.js';
import { isSameFile, metricsPlace, openProject, recordPlaces } from './project.js';
import { commandLine } from './shell.js';

/** `bench [filter...]` */
export async function runCommand(filters: string[], flags: RunFlags): Promise<number> {
  const project = openProject(flags);
  const request = requestOf(project, filters, flags);
  const outputs = new Outputs(flags, [request.baseline, request.save, metricsPlace(project)]);
  if (flags.list) return withTerminal(project, (context) => list(context, request, flags, outputs));
  const report = await withTerminal(project, (context) => (flags.test ? smokeTest : run)(context, request));
  return outputs.deliver(withAdvice(report, project, request, flags));
}

export async function withTerminal<T>(project: Project, work: (context: Context) => Promise<T>): Promise<T> {
  const listener = showProgress();
  try {
    return await withContext(project, process.cwd(), listener, work);
  } finally {
    listener.stop();
  }
}

function requestOf(project: Project, filters: string[], flags: RunFlags): RunRequest {
  const { save, ratchet } = recordPlaces(project, flags);
  const { against } = flags;
  const sources = [
    ratchet && '--ratchet-metrics',
    flags.baseline !== undefined && (flags.baseline === false ? '--no-baseline' : '--baseline'),
    against !== undefined && flags.baseline !== false && '--against',
  ].filter(Boolean);
  if (sources.length > 1)
    throw new UserError(`${sources.join(' and ')} each say what to compare with. Use one of them.`);
  if (against !== undefined && !flags.paired)
    throw new UserError('--against has no saved numbers, so it cannot go with --no-paired.');

  const usual = metricsPlace(project);
  const named = typeof flags.baseline === 'string' ? metricsPlace(project, '--baseline', flags.baseline) : undefined;
  const comparesByDefault = sources.length === 0 && !save && existsSync(usual.path);
  const baseline = ratchet ?? named ?? (comparesByDefault ? usual : undefined);
  if (flags.onlyChanged && against === undefined && !baseline) {
    throw new UserError('--only-changed needs something to compare with: a metrics file, or --against <git-ref>.');
  }
  return {
    filters,
    ignored: !!flags.ignored,
    baseline,
    against,
    save,
    ratchet: !!ratchet,
    // Saving never gates, but it does not switch off a gate on another file or on a revision.
    gates: !(save && baseline && isSameFile(save, baseline)),
    paired: flags.paired,
    strict: !!flags.strict,
    onlyChanged: !!flags.onlyChanged,
  };
}

/** Gives each regression the command that accepts it. */
function withAdvice(
  report: Report,
  project: Project,
  { baseline, ignored, gates }: RunRequest,
  { config }: RunFlags,
): Report {
  if (!baseline || !gates) return report;
  const save = isSameFile(baseline, metricsPlace(project)) ? '--save-metrics' : `--save-metrics=${baseline.shownAs}`;
  const rest = [...(ignored ? ['--ignored'] : []), ...(config ? ['--config', config] : [])];
  const benchmarks = report.benchmarks.map((result) =>
    result.verdict === 'regressed'
      ? { ...result, accept: commandLine(['npx', 'bench', result.id, save, ...rest]) }
      : result,
  );
  return { ...report, benchmarks };
}
