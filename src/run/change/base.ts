import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { align, orphansOf } from '../../baseline/entries.js';
import { findRenames } from '../../baseline/renames.js';
import { RevisionBaseline } from '../../baseline/revision.js';
import { MetricsFile } from '../../baseline/store/metrics-file.js';
import { WorkingTree } from '../../baseline/tree/working.js';
import { type Benchmark, identityOf, isComparable } from '../../core/benchmark.js';
import { type Alignment, type Entry, type Place, savedEntry } from '../../core/entry.js';
import type { RunRequest } from '../../core/request.js';
import { Probe } from '../../measure/probe.js';
import { parseConfig } from '../../project/config.js';
import { isWithin, portable, quietly, realPathOf } from '../../project/files/paths.js';
import { isExpected } from '../../project/files/read.js';
import { type Commit, ignoredAmong, tryGit } from '../../project/git.js';
import { type Project, placeIn, projectOf, settingsFileOf } from '../../project/settings.js';
import type { Plan } from '../plan.js';
import { isSameFile, metricsPlace } from '../request.js';
import type { Session } from '../session.js';

/** A revision that decides what is not measured at all. So the files of a later call count too, and not only those of the first. */
export function selectingRevision(session: Session, commit: Commit, overlay: 'workload' | 'none'): RevisionBaseline {
  const { project, pool, runtime } = session;
  const probe = new Probe(project, pool, runtime, 'as measured');
  return new RevisionBaseline(
    commit,
    new WorkingTree(project, probe, runtime.bundling),
    { ...session, probe },
    overlay,
  );
}

export function baseOf(session: Session, request: RunRequest, plan: Plan): Base | undefined {
  const commit = session.project.given.changedSince === undefined ? undefined : (plan.since ?? plan.commit);
  return commit && new Base(session, request, plan, commit);
}

/** The revision of `--changed-since`, with the settings and the entries that it had. */
export class Base {
  readonly commit: Commit;
  /** The run's project with the base's settings. */
  readonly project: Project;
  /** Undefined where the metrics file is no part of the change, as a download is not. */
  readonly entries: ReadonlyMap<string, Entry> | undefined;
  readonly #session: Session;
  readonly #plan: Plan;
  readonly #place: Place;
  #revision: RevisionBaseline | undefined;
  #alignment: Promise<Alignment> | undefined;

  constructor(session: Session, request: RunRequest, plan: Plan, commit: Commit) {
    const { project } = session;
    this.#session = session;
    this.#plan = plan;
    this.commit = commit;
    this.project = projectAt(commit, project);
    const baseline = request.baseline && { ...request.baseline, path: placeIn(project, request.baseline.path) };
    this.#place = !baseline || isSameFile(baseline, metricsPlace(project)) ? metricsPlace(this.project) : baseline;
    this.entries = entriesAt(commit, this.#place, baseline, metricsPlace(project));
  }

  /** With its own bench files, since an edit to the workload is a part of the change. It is checked out on first use. */
  get revision(): RevisionBaseline {
    this.#revision ??= selectingRevision(this.#session, this.commit, 'none');
    return this.#revision;
  }

  /** The metrics file in the base's checkout, with its snapshots beside it. */
  get place(): Place {
    const { path, shownAs, section } = this.#place;
    return { path: this.revision.pathOf(realPathOf(path)), shownAs: `${shownAs} at ${this.commit.ref}`, section };
  }

  hasOtherEntry({ id }: Benchmark): boolean {
    const { alignment } = this.#plan;
    const key = alignment.renames?.get(id)?.from ?? alignment.keys.get(id) ?? id;
    return !!this.entries && !isDeepStrictEqual(this.entries.get(key), savedEntry(alignment, id));
  }

  /** Lines the base's entries up with the candidate's benchmarks, so that a rename cannot hide what an entry was. */
  alignment(): Promise<Alignment> {
    this.#alignment ??= this.#align();
    return this.#alignment;
  }

  async #align(): Promise<Alignment> {
    const { files, suite } = this.#plan.whole;
    const declared = suite.benchmarks.map((benchmark) => ({ ...identityOf(benchmark), status: 'ok' as const }));
    const census = { files, declared: [...declared, ...suite.failures], complete: this.#plan.complete };
    const aligned = align(this.project.root, { entries: this.entries ?? new Map() }, census);
    const added = suite.benchmarks.filter((benchmark) => isComparable(benchmark) && !aligned.keys.has(benchmark.id));
    const gone = orphansOf(aligned).map((id): [string, Entry] => [id, aligned.entries.get(id) as Entry]);
    if (gone.length === 0 || added.length === 0) return aligned;
    return { ...aligned, renames: await findRenames(this.#session, this.place, gone, added) };
  }

  /** The files that the change has edited or deleted, as absolute paths. */
  changedFiles(): Set<string> {
    const { top, hash } = this.commit;
    const args = ['--no-optional-locks', 'diff', '--name-only', '--no-renames', '--diff-filter=MDT', '-z', hash, '--'];
    const names = tryGit(top, args)?.split('\0') ?? [];
    return new Set(names.filter(Boolean).map((name) => join(top, name)));
  }

  has(path: string): boolean {
    const { top, hash } = this.commit;
    return tryGit(top, ['cat-file', '-e', `${hash}:${portable(top, path)}`]) !== undefined;
  }
}

function textAt({ top, hash }: Commit, path: string): string | undefined {
  const real = realPathOf(path);
  return isWithin(top, real) ? tryGit(top, ['cat-file', '--filters', `${hash}:${portable(top, real)}`]) : undefined;
}

function isTracked({ top }: Commit, path: string): boolean {
  const real = realPathOf(path);
  return isWithin(top, real) && !!tryGit(top, ['--literal-pathspecs', 'ls-files', '--', portable(top, real)]);
}

/** Settings that git ignores are for every revision, and those that cannot be read were never in effect. */
function projectAt(commit: Commit, project: Project): Project {
  const path = settingsFileOf(project);
  if (ignoredAmong(project.root, [path]).size > 0) return project;
  const config = quietly(() => parseConfig(textAt(commit, path) ?? '{}', path));
  if (!config) return project;
  // Which runtime a metrics file is for does not depend on the revision.
  const { runtimeCommand } = project.config;
  const runtimeOf = (command: string) =>
    command === project.settings.runtimeCommand ? project.settings.runtime : project.metricsRuntime;
  return projectOf({ ...project, config: { ...config, runtimeCommand } }, runtimeOf);
}

/** A run with no `baseline` has read no entries. Those of the base are gone only if the `usual` file is. */
function entriesAt(commit: Commit, place: Place, baseline: Place | undefined, usual: Place): Base['entries'] {
  if (!baseline && isExpected(usual.path)) return undefined;
  const text = textAt(commit, place.path);
  if (text === undefined) return baseline && isTracked(commit, baseline.path) ? new Map() : undefined;
  return quietly(() => MetricsFile.parse(text, place.shownAs, place.section).entries) ?? new Map();
}
