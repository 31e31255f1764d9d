import { existsSync, realpathSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import type { Place } from '../core/entry.js';
import { UserError } from '../core/errors.js';
import type { ProjectFlags, RecordFlags } from '../core/request.js';
import { runtimeCommandIn } from '../runtimes/find.js';
import { loadConfig } from './config.js';
import { portable } from './files/paths.js';
import { type Project, settingsOf } from './settings.js';

export function openProject(flags: ProjectFlags): Project {
  const { config, timeout, jobs, instructions, ratchetNoisePercent, runtime } = flags;
  const runtimeCommand = runtime === undefined ? undefined : runtimeCommandIn(process.cwd(), runtime);
  return {
    ...loadConfig(process.cwd(), config),
    flags: { timeoutSeconds: timeout, jobs, instructions, noisePercent: ratchetNoisePercent, runtimeCommand },
  };
}

/** The metrics file that a flag names, or the project's own. */
export function metricsPlace(project: Project, flag = '', given: string | true = true): Place {
  const section = project.flags.instructions ? 'instructions' : 'metrics';
  if (given === true) {
    const path = resolve(project.root, settingsOf(project).metrics);
    return { path, shownAs: portable(process.cwd(), path), section };
  }
  if (/\.json$/i.test(given)) return { path: resolve(given), shownAs: given, section };
  const example = flag === '--baseline' ? `${flag} <file>.json` : flag;
  throw new UserError(
    `${flag} takes a file that ends in .json, but got "${given}". If that is a filter, put it first: bench ${given} ${example}`,
  );
}

/** The files that `--save-metrics` and `--ratchet-metrics` name. */
export function recordPlaces(
  project: Project,
  { saveMetrics, ratchetMetrics }: RecordFlags,
): { save?: Place; ratchet?: Place } {
  const save = saveMetrics === undefined ? undefined : metricsPlace(project, '--save-metrics', saveMetrics);
  const ratchet = ratchetMetrics === undefined ? undefined : metricsPlace(project, '--ratchet-metrics', ratchetMetrics);
  if (save && ratchet && isSameFile(save, ratchet)) {
    throw new UserError(
      `--save-metrics and --ratchet-metrics name the same file, ${save.shownAs}. Saving would undo the ratchet: use one, or two files.`,
    );
  }
  return { save, ratchet };
}

export function isSameFile(a: Place, b: Place): boolean {
  return realPath(a.path) === realPath(b.path);
}

function realPath(path: string): string {
  return existsSync(path) ? realpathSync.native(path) : join(realPath(dirname(path)), basename(path));
}
