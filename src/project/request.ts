import { existsSync } from 'node:fs';
import { UserError } from '../core/errors.js';
import type { RunFlags, RunRequest } from '../core/request.js';
import { isSameFile, metricsPlace, recordPlaces } from './places.js';
import type { Project } from './settings.js';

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
  if (against !== undefined && !flags.paired)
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
    // Saving never gates, but it does not switch off a gate on another file or on a revision.
    gates: !(save && baseline && isSameFile(save, baseline)),
    paired: flags.paired,
    strict: !!flags.strict,
    onlyChanged: !!flags.onlyChanged,
  };
}
