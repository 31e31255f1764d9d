import { run } from '../judge/report.js';
import type { Report } from '../model/report.js';
import type { RunFlags, RunRequest } from '../model/request.js';
import { isSameFile, metricsPlace, openProject } from '../project/places.js';
import { requestOf } from '../project/request.js';
import type { Project } from '../project/settings.js';
import { commandLine } from '../report/shell.js';
import { appendHistory } from '../store/history.js';
import { Outputs } from '../terminal/outputs.js';
import { withTerminal } from '../terminal/progress.js';
import { list } from './list.js';
import { smokeTest } from './test.js';

/** `bench [filter...]` */
export async function runCommand(filters: string[], flags: RunFlags): Promise<number> {
  const project = openProject(flags);
  const request = requestOf(project, filters, flags);
  if (flags.watch) return (await import('./watch.js')).watchCommand(project, request, flags);
  const outputs = new Outputs(project, flags, [request.baseline, request.save]);
  if (flags.list) return withTerminal(project, (context) => list(context, request, flags, outputs));
  const report = await withTerminal(project, (context) => (flags.test ? smokeTest : run)(context, request));
  await appendHistory(project.root, report);
  return outputs.deliver(withAdvice(report, project, request, flags));
}

/** Gives each regression the commands that accept it and that explain it. */
function withAdvice(report: Report, project: Project, request: RunRequest, { config }: RunFlags): Report {
  const { baseline, against, ignored, gates } = request;
  const otherFile = baseline && !isSameFile(baseline, metricsPlace(project)) ? baseline.shownAs : undefined;
  const source = against ? ['--against', against] : otherFile ? ['--baseline', otherFile] : [];
  const rest = [...(ignored ? ['--ignored'] : []), ...(config ? ['--config', config] : [])];
  const benchmarks = report.benchmarks.map((result) => {
    if (result.verdict !== 'regressed' || !gates) return result;
    const heap = result.allocation?.verdict === 'regressed' ? ['--heap'] : [];
    return {
      ...result,
      accept:
        baseline &&
        commandLine(['npx', 'bench', result.id, otherFile ? `--save-metrics=${otherFile}` : '--save-metrics', ...rest]),
      profile:
        result.kind === 'time'
          ? commandLine(['npx', 'bench', 'profile', result.id, ...heap, ...source, ...rest])
          : undefined,
    };
  });
  return { ...report, benchmarks };
}
