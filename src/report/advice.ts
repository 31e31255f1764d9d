import type { Place } from '../core/entry.js';
import type { Report } from '../core/report.js';
import type { ProjectFlags, RunFlags, RunRequest } from '../core/request.js';
import { benchCommandOf } from '../project/package-manager.js';
import { isSameFile, metricsPlace } from '../project/places.js';
import { type Project, settingsOf } from '../project/settings.js';
import { OWN_RUNTIME } from '../worker/engine.js';
import { commandLine } from './shell.js';

/** Gives each regression the commands that accept it and that explain it. */
export function setAdvice({ benchmarks }: Report, project: Project, request: RunRequest, flags: RunFlags): void {
  const { baseline, against, ignored, gates } = request;
  const otherFile = baseline && !isSameFile(baseline, metricsPlace(project)) ? baseline.shownAs : undefined;
  const source = against ? ['--against', against] : otherFile ? ['--baseline', otherFile] : [];
  const counts = project.flags.instructions && baseline ? ['--instructions'] : [];
  const rest = [...counts, ...(ignored ? ['--ignored'] : []), ...projectWords(project, flags)];
  const command = (...words: string[]) => commandLine([...benchCommandOf(project.root), ...words, ...rest]);
  for (const result of benchmarks) {
    if (result.verdict !== 'regressed' || !gates) continue;
    const heap = result.allocation?.verdict === 'regressed' ? ['--heap'] : [];
    if (baseline) result.accept = command(result.id, otherFile ? `--save-metrics=${otherFile}` : '--save-metrics');
    if ((result.kind === 'time' || result.instructions) && !result.cold && settingsOf(project).runtime === 'node')
      result.profile = command('profile', result.id, ...heap, ...source);
  }
}

/** The flags that lead `npx bench` to this project and its runtime. */
function projectWords(project: Project, { config, runtime }: ProjectFlags): string[] {
  const isImplied = project.config.runtimeCommand !== undefined || OWN_RUNTIME === 'node';
  const named = runtime ?? (isImplied ? undefined : OWN_RUNTIME);
  return [...(named ? ['--runtime', named] : []), ...(config ? ['--config', config] : [])];
}

/** After a ratchet that passed, names the entries that it could not move to today's snapshot format. */
export function adviseMigration(report: Report, project: Project, file: Place, { config }: ProjectFlags): void {
  const left = report.benchmarks.filter(
    ({ snapshotFormat, carried, verdict }) => snapshotFormat && !carried && verdict !== 'improved',
  );
  if (report.outcome !== 'passed' || left.length === 0) return;
  const save = isSameFile(file, metricsPlace(project)) ? '--save-metrics' : `--save-metrics=${file.shownAs}`;
  const command = commandLine([
    ...benchCommandOf(project.root),
    ...left.map(({ id }) => id),
    save,
    ...(config ? ['--config', config] : []),
  ]);
  report.notes.push(
    `Some snapshots stay in format 1, which sees less, since today's code is not known to be as fast as theirs. To accept it and move them:\n  ${command}`,
  );
}
