import { existsSync, realpathSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import type { Place } from '../core/entry.js';
import { UserError } from '../core/errors.js';
import { policyOf } from '../core/outcome.js';
import type { RunFlags, RunRequest } from '../core/request.js';
import { loadConfig } from '../project/config.js';
import { isFile, portable, quietly } from '../project/files/paths.js';
import { type Project, projectOf } from '../project/settings.js';
import { runtimeCommandIn, runtimeNameOf } from '../runtimes/find.js';

/** The project that `folder` lies in, with its settings. */
export function openProject(folder: string, given: RunFlags): Project {
  const cwd = quietly(() => realpathSync(folder));
  if (!cwd || isFile(cwd)) throw new UserError(`There is no folder ${resolve(folder)} to run in.`);
  const { timeout, jobs, instructions, ratchetNoisePercent, runtime } = given;
  const runtimeCommand = runtime === undefined ? undefined : runtimeCommandIn(cwd, runtime);
  const flags = { timeoutSeconds: timeout, jobs, instructions, noisePercent: ratchetNoisePercent, runtimeCommand };
  const { root, config } = loadConfig(cwd, given.config);
  config.runtimeCommand &&= runtimeCommandIn(root, config.runtimeCommand);
  return projectOf({ root, cwd, config, flags, given }, (command) => runtimeNameOf(root, command));
}

/** The metrics file that a flag names, or the project's own. */
export function metricsPlace(project: Project, flag = '', given: string | true = true): Place {
  const section = project.flags.instructions ? 'instructions' : 'metrics';
  if (given === true) {
    const path = resolve(project.root, project.settings.metrics);
    return { path, shownAs: portable(project.cwd, path), section };
  }
  if (/\.json$/i.test(given)) return { path: resolve(project.cwd, given), shownAs: given, section };
  const example = flag === '--baseline' ? `${flag} <file>.json` : flag;
  throw new UserError(
    `${flag} takes a file that ends in .json, but got "${given}". If that is a filter, put it first: bench ${given} ${example}`,
  );
}

/** The files that `--save-metrics` and `--ratchet-metrics` name. */
export function recordPlaces(
  project: Project,
  { saveMetrics, ratchetMetrics }: RunFlags,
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

export function isSameFile(a: Pick<Place, 'path'>, b: Pick<Place, 'path'>): boolean {
  return realPathOf(a.path) === realPathOf(b.path);
}

function realPathOf(path: string): string {
  return existsSync(path) ? realpathSync.native(path) : join(realPathOf(dirname(path)), basename(path));
}

/** What the flags ask for, once those that contradict each other have been refused. */
export function requestOf(project: Project, filters: string[], flags: RunFlags): RunRequest {
  const { save, ratchet } = recordPlaces(project, flags);
  const { against } = flags;
  const sources = [
    ratchet && '--ratchet-metrics',
    flags.baseline !== undefined && (flags.baseline === false ? '--no-baseline' : '--baseline'),
    against !== undefined && flags.baseline !== false && '--against',
  ].filter(Boolean);
  if (sources.length > 1)
    throw new UserError(`${sources.join(' and ')} each say what to compare with. Use one of them.`);
  if (against !== undefined && flags.paired === false)
    throw new UserError('--against has no saved numbers, so it cannot go with --no-paired.');

  // Listing and testing read the baseline only to split shards as a run would.
  const comparesNothing = flags.list || flags.test || flags.watch;
  const usual = metricsPlace(project);
  const named = typeof flags.baseline === 'string' ? metricsPlace(project, '--baseline', flags.baseline) : undefined;
  const comparesByDefault =
    sources.length === 0 && !save && !(comparesNothing && !flags.shard) && existsSync(usual.path);
  const baseline = ratchet ?? named ?? (comparesByDefault ? usual : undefined);
  if (flags.onlyChanged && against === undefined && !baseline) {
    throw new UserError('--only-changed needs something to compare with: a metrics file, or --against <git-ref>.');
  }
  return {
    filters,
    ignored: !!flags.ignored,
    shard: flags.shard,
    baseline,
    against,
    save,
    ratchet: !!ratchet,
    policy: policyOf({ savesOverBaseline: save && baseline && isSameFile(save, baseline), strict: flags.strict }),
    paired: flags.paired ?? true,
    onlyChanged: !!flags.onlyChanged,
  };
}
