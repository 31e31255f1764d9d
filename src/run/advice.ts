import type { Place } from '../core/entry.js';
import { doubtOnGain } from '../core/ratchet.js';
import type { Report } from '../core/report.js';
import type { RunRequest } from '../core/request.js';
import type { Result } from '../core/result.js';
import { DEFAULT_RUNTIME, OWN_RUNTIME } from '../core/runtime.js';
import { benchCommandLine } from '../project/package-manager.js';
import type { Project } from '../project/settings.js';
import { RUNTIMES } from '../runtimes/table.js';
import { isSameFile, metricsPlace } from './request.js';

/** The commands that accept a regression and that explain it, or that accept what the ratchet does not. */
export function adviceOn(result: Result, project: Project, request: RunRequest): Pick<Result, 'accept' | 'profile'> {
  const { baseline, against, ignored, policy } = request;
  const isRegression = result.verdict === 'regressed';
  if (!(isRegression || needsAccepting(result)) || !policy.gates) return {};
  const otherFile = baseline && !isSameFile(baseline, metricsPlace(project)) ? baseline.shownAs : undefined;
  const source = against ? ['--against', against] : otherFile ? ['--baseline', otherFile] : [];
  const counts = project.flags.instructions && baseline ? ['--instructions'] : [];
  const rest = [...counts, ...(ignored ? ['--ignored'] : []), ...runtimeWords(project), ...configWords(project)];
  const command = (...words: string[]) => benchCommandLine(project.root, ...words, ...rest);

  const heap = result.allocation?.verdict === 'regressed' ? ['--heap'] : [];
  const isOfCalls = (result.kind === 'time' || result.instructions) && !result.cold;
  const hasProfile = isRegression && isOfCalls && RUNTIMES[project.settings.runtime].measures.profiles;
  return {
    accept: baseline && command(result.id, otherFile ? `--save-metrics=${otherFile}` : '--save-metrics'),
    profile: hasProfile ? command('profile', result.id, ...heap, ...source) : undefined,
  };
}

function needsAccepting(result: Result): boolean {
  const doubt = doubtOnGain(result);
  const hasOtherResult = !!result.warnings?.some(({ code }) => code === 'result-changed');
  return hasOtherResult || (result.verdict === 'improved' && doubt !== undefined);
}

/** After a ratchet that passed, names the entries that it could not move to the current snapshot format. */
export function notesOnMigration(report: Report, project: Project, file: Place): string[] {
  const left = report.benchmarks.filter(
    ({ snapshotFormat, carried, verdict }) => snapshotFormat && !carried && verdict !== 'improved',
  );
  if (report.outcome !== 'passed' || left.length === 0) return [];
  const save = isSameFile(file, metricsPlace(project)) ? '--save-metrics' : `--save-metrics=${file.shownAs}`;
  const command = benchCommandLine(project.root, ...left.map(({ id }) => id), save, ...configWords(project));
  return [
    'Some snapshots stay in the older format 1, which catches fewer changes, since the new code is not known to be as fast as the old code. ' +
      `To accept the new code and upgrade them:\n  ${command}`,
  ];
}

/** A run under Bun or Deno itself measures on that runtime, which `npx bench` has to be told. */
function runtimeWords({ config, given }: Project): string[] {
  const isImplied = config.runtimeCommand !== undefined || OWN_RUNTIME === DEFAULT_RUNTIME;
  const named = given.runtime ?? (isImplied ? undefined : OWN_RUNTIME);
  return named ? ['--runtime', named] : [];
}

function configWords({ given }: Project): string[] {
  return given.config ? ['--config', given.config] : [];
}
