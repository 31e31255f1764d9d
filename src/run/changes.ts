// The change that a run is limited to, by --only-changed or --changed-since.

import { isDeepStrictEqual } from 'node:util';
import type { Baseline } from '../baseline/baseline.js';
import { RevisionBaseline } from '../baseline/revision.js';
import { MetricsFile } from '../baseline/store/metrics-file.js';
import { WorkingTree } from '../baseline/tree/working.js';
import type { Benchmark } from '../core/benchmark.js';
import { type Entry, type Place, savedEntry } from '../core/entry.js';
import type { RunRequest } from '../core/request.js';
import { untilStopped } from '../core/stop.js';
import { Probe } from '../measure/probe.js';
import { isWithin, portable, quietly } from '../project/files/paths.js';
import { type Commit, tryGit } from '../project/git.js';
import { realPathOf } from '../project/protected.js';
import { type Affected, narrow } from './affected.js';
import type { Plan } from './plan.js';
import type { Session } from './session.js';

/** Undefined for a run that measures everything. A benchmark that a stop has left unexamined counts as affected. */
export async function affectedIn(
  session: Session,
  request: RunRequest,
  plan: Plan,
  baseline: Baseline,
): Promise<Affected | undefined> {
  const { since, whole } = plan;
  if (!since && !request.onlyChanged) return undefined;
  const affected: Affected = new Map(whole.runnable.map((benchmark) => [benchmark, 'It has not been examined.']));
  await untilStopped(session.scratch.signal, async () => {
    if (since) {
      const byEntry = selectedByEntry(request, plan, since);
      for (const [benchmark, reason] of byEntry) affected.set(benchmark, reason);
      const rest = whole.runnable.filter((benchmark) => !byEntry.has(benchmark));
      // An edit to the workload is a part of the change, so the revision keeps its own.
      await narrow(session, selectingRevision(session, since, 'none'), rest, affected);
    }
    if (request.onlyChanged) await narrow(session, baseline, [...affected.keys()], affected);
  });
  return affected;
}

/** A revision that decides what is not measured at all. So the files of a later call count too, and not only those of the first. */
export function selectingRevision(session: Session, commit: Commit, overlay: 'workload' | 'none'): Baseline {
  const { project, pool, runtime } = session;
  const probe = new Probe(project, pool, runtime, 'as measured');
  return new RevisionBaseline(
    commit,
    new WorkingTree(project, probe, runtime.bundling),
    { ...session, probe },
    overlay,
  );
}

/** A change can move a bar without touching any code, and that has to be seen too. */
function selectedByEntry({ baseline, ratchet }: RunRequest, { whole, alignment }: Plan, since: Commit): Affected {
  const before = baseline && entriesAt(since, baseline);
  const reasonFor = ({ id }: Benchmark) => {
    const key = alignment.renames?.get(id)?.from ?? alignment.keys.get(id) ?? id;
    if (ratchet && !alignment.keys.has(id)) return 'It has no entry under its id yet.';
    const isSame = !before || isDeepStrictEqual(before.get(key), savedEntry(alignment, id));
    return isSame ? undefined : `Its entry in ${baseline?.shownAs} has changed.`;
  };
  const selected: Affected = new Map();
  for (const benchmark of whole.runnable) {
    const reason = reasonFor(benchmark);
    if (reason) selected.set(benchmark, reason);
  }
  return selected;
}

/** Undefined for a metrics file that git does not keep, such as a download. It is no part of any change. */
function entriesAt({ top, hash }: Commit, place: Place): ReadonlyMap<string, Entry> | undefined {
  const path = realPathOf(place.path);
  if (!isWithin(top, path)) return undefined;
  const name = portable(top, path);
  const text = tryGit(top, ['cat-file', '--filters', `${hash}:${name}`]);
  if (text !== undefined) return quietly(() => MetricsFile.parse(text, name, place.section).entries) ?? new Map();
  return tryGit(top, ['--literal-pathspecs', 'ls-files', '--', name]) ? new Map() : undefined;
}
