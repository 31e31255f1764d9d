import type { Benchmark } from '../../core/benchmark.js';
import { firstLine, formatPercent } from '../../core/format.js';
import { checkIn } from '../../core/stop.js';
import { type CommitInfo, isChanged, type Series, shortHash, type TrendEntry } from '../../core/trend.js';
import type { Session } from '../../run/session.js';
import type { Revisions, Unrunnable } from '../bisect/revisions.js';
import { anchorsLacking, chainsOf } from './chains.js';
import { pair } from './pairs.js';

/** What is to be measured. */
export interface Course {
  top: string;
  series: Series;
  /** Along first parents, the oldest first. */
  commits: CommitInfo[];
  /** The commits that a benchmark is to be measured at, where that is not all of them. */
  commitsFor?(id: string): CommitInfo[];
  /** Whether the first change and the last are paired directly, too. */
  anchorsWhole: boolean;
  /** Fetches a commit that a direct pair needs. False if it cannot be had. */
  obtain?(hash: string): boolean;
}

/** One benchmark on its way along the commits. */
export interface Track {
  id: string;
  workload: string;
  commits: Set<string>;
  /** What need not be measured again. It grows. */
  entries: TrendEntry[];
  /** The latest commit at which it ran. */
  base?: CommitInfo;
}

/** What one session gives a task. */
export interface Tools {
  session: Session;
  revisions: Revisions;
  benchmarks: Map<string, Benchmark>;
}

type Task = (tools: Tools) => Promise<void>;
type Learnt = Pick<TrendEntry, 'commit' | 'base' | 'between' | 'anchor' | 'change' | 'problem' | 'retry'>;

export interface Keeper {
  keep(entries: TrendEntry[]): Promise<void>;
  /** Takes what must not be published out of a message. */
  redact(text: string): string;
}

/** Pairs each commit with the latest before it that runs, and then takes the direct pairs. */
export class Walk {
  readonly #course: Course;
  readonly #tracks: Track[];
  readonly #keeper: Keeper;
  readonly #places: Map<string, number>;
  /** Written after each measurement, and after each commit. */
  readonly #unsaved: TrendEntry[] = [];

  constructor(course: Course, tracks: Track[], keeper: Keeper) {
    this.#course = course;
    this.#tracks = tracks;
    this.#keeper = keeper;
    this.#places = new Map(course.commits.map(({ hash }, place) => [hash, place]));
  }

  /** Each task must have ended before the next is asked for. Two tasks may run in different sessions. */
  *tasks(): Generator<Task> {
    const { commits, anchorsWhole } = this.#course;
    for (const commit of commits) yield (tools) => this.#visit(tools, commit);
    const lacking = this.#tracks.flatMap((track) => {
      const chains = chainsOf(track.entries).filter((chain) =>
        chain.some(({ commit }) => track.commits.has(commit.hash)),
      );
      return chains
        .flatMap((chain) => anchorsLacking(chain, track.entries, anchorsWhole))
        .map((ends) => ({ track, ends }));
    });
    // Benchmarks that need the same commits then share their checkouts.
    lacking.sort((a, b) => a.ends.base.hash.localeCompare(b.ends.base.hash));
    for (const { track, ends } of lacking) yield (tools) => this.#anchor(tools, track, ends);
  }

  async #visit(tools: Tools, commit: CommitInfo): Promise<void> {
    const open = this.#tracks.filter((track) => track.commits.has(commit.hash) && !this.#passes(track, commit));
    if (open.length === 0) return;
    announce(tools, `${shortHash(commit)}  ${commit.subject}`);
    try {
      for (const track of open) {
        await checkIn(tools.session.scratch.signal);
        await this.#advance(tools, track, commit);
      }
    } finally {
      await this.#save();
    }
  }

  /** Moves a track past a commit of which enough is known already. */
  #passes(track: Track, commit: CommitInfo): boolean {
    const { entries, base } = track;
    const startsHere = !base || hasProblemAt(track, base);
    const isLinked = entries.some(({ anchor, base: from, commit: to }) => {
      if (anchor || !from) return false;
      if (startsHere) return from.hash === commit.hash || to.hash === commit.hash;
      return from.hash === base.hash && to.hash === commit.hash;
    });
    if (isLinked) track.base = commit;
    return isLinked || hasProblemAt(track, commit);
  }

  async #advance(tools: Tools, track: Track, commit: CommitInfo): Promise<void> {
    const benchmark = tools.benchmarks.get(track.id) as Benchmark;
    const { base } = track;
    if (base && !hasProblemAt(track, base)) {
      const between = (this.#places.get(commit.hash) as number) - (this.#places.get(base.hash) as number) - 1;
      const failed = await this.#pair(tools, track, { base, commit, between: between || undefined });
      if (!failed) track.base = commit;
      if (failed !== base) return;
    }
    const version = await tools.revisions.running(benchmark, commit.hash);
    if ('problem' in version) this.#refuse(tools, track, commit, version);
    else track.base = commit;
  }

  async #anchor(tools: Tools, track: Track, ends: { base: CommitInfo; commit: CommitInfo }): Promise<void> {
    const { base, commit } = ends;
    const { obtain = () => true } = this.#course;
    if ([base, commit].some((end) => hasProblemAt(track, end) || !obtain(end.hash))) return;
    announce(
      tools,
      `${shortHash(base)}..${shortHash(commit)}  comparing these two directly, to check the sum of the changes between them`,
    );
    await this.#pair(tools, track, { ...ends, anchor: true });
    await this.#save();
  }

  /** Returns the commit that does not run, if any. */
  async #pair(tools: Tools, track: Track, link: Learnt & { base: CommitInfo }): Promise<CommitInfo | undefined> {
    // An anchor is there to be precise, so it takes the more pairs of a strict run.
    const test = { comparisons: this.#tracks.length, strict: !!link.anchor };
    const found = await pair(tools.revisions, tools.benchmarks.get(track.id) as Benchmark, link, test);
    if ('problem' in found) {
      this.#refuse(tools, track, found.at, found);
      return found.at;
    }
    const { change } = found;
    if (change?.doubt) change.doubt = this.#keeper.redact(change.doubt);
    this.#add(tools, track, { ...link, change });
    if (!change) return undefined;
    await this.#save();
    const size = change.changePercent === undefined ? change.values.join(' -> ') : formatPercent(change.changePercent);
    if (isChanged(found)) tools.session.emit({ type: 'message', text: `  ${size}  ${track.id}` });
    return undefined;
  }

  #refuse(tools: Tools, track: Track, commit: CommitInfo, { problem: whole, mayPass }: Unrunnable): void {
    const problem = firstLine(this.#keeper.redact(whole));
    this.#add(tools, track, { commit, problem, retry: mayPass || undefined });
    tools.session.emit({ type: 'message', text: `  ${track.id} does not run at ${shortHash(commit)}: ${problem}` });
  }

  #add({ session }: Tools, { id, workload, entries }: Track, learnt: Learnt): void {
    const entry = { ...this.#course.series, machine: session.machine.machine, id, workload, ...learnt };
    entries.push(entry);
    this.#unsaved.push(entry);
  }

  async #save(): Promise<void> {
    if (this.#unsaved.length > 0) await this.#keeper.keep(this.#unsaved.splice(0));
  }
}

function announce({ session: { emit } }: Tools, text: string): void {
  emit({ type: 'message', text });
  emit({ type: 'stage', stage: 'comparing' });
}

function hasProblemAt({ entries, workload }: Track, { hash }: CommitInfo): boolean {
  return entries.some((entry) => !entry.base && entry.commit.hash === hash && entry.workload === workload);
}
