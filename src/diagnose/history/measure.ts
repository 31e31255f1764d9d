import { appendEntries, readEntries } from '../../baseline/store/history-pairs.js';
import { isGated } from '../../core/benchmark.js';
import { messageOf, UserError } from '../../core/errors.js';
import type { Emit } from '../../core/events.js';
import { firstLine } from '../../core/format.js';
import { type Stop, stopOf, untilStopped } from '../../core/stop.js';
import { seriesKeyOf, type TrendEntry } from '../../core/trend.js';
import { groupBy } from '../../core/util.js';
import { requireValgrind } from '../../measure/count/counter.js';
import { isOutOfRoom } from '../../project/files/write.js';
import { originOf, type Project } from '../../project/settings.js';
import { planRun } from '../../run/plan.js';
import { requestOf } from '../../run/request.js';
import { type Session, withSession } from '../../run/session.js';
import { requireRunnable } from '../../run/suite/select.js';
import { Revisions } from '../bisect/revisions.js';
import { workloadHashOf } from './pairs.js';
import { type Course, type Tools, type Track, Walk } from './walk.js';

/** A session keeps each commit's tree on disk, and may keep a process for it. After so many, another session starts. */
const CHECKOUTS_IN_A_SESSION = 12;

export interface Measuring {
  filters: string[];
  /** The entries of the data branch. Each was measured with the workload of its time, and still counts. */
  published: TrendEntry[];
  redact(text: string): string;
  onEvent?: Emit;
  signal: AbortSignal;
}

export interface Measured {
  /** All that is known of the selected benchmarks, from this run and from earlier ones. */
  entries: TrendEntry[];
  /** Each names a bench file or a benchmark that does not run in the working folder. */
  errors: string[];
  notes: string[];
  stop?: Stop;
}

/** Measures what is not known yet of a course, and keeps each result in the local file as soon as there is one. */
export async function measureCommits(project: Project, course: Course, measuring: Measuring): Promise<Measured> {
  const { filters, redact, onEvent, signal } = measuring;
  const [errors, notes] = [new Set<string>(), new Set<string>()];
  const tracks: Track[] = [];
  const keep = (entries: TrendEntry[]) =>
    appendEntries(project.root, entries).catch((error) => {
      if (isOutOfRoom(error)) throw error;
      notes.add(`What was measured could not be kept: ${messageOf(error)}`);
    });
  const tasks = new Walk(course, tracks, { keep, redact }).tasks();
  let task: ReturnType<typeof tasks.next> | undefined;

  const work = async (session: Session) => {
    const tools = await openTools(session, course, filters, errors);
    if (!task) tracks.push(...(await tracksOf(tools, course, measuring.published, errors)));
    const lost = tracks.find(({ id }) => !tools.benchmarks.has(id));
    if (lost) throw new UserError(`The working folder has changed meanwhile, and no longer has ${lost.id}.`);
    task ??= tasks.next();
    for (; !task.done && tools.revisions.checkouts < CHECKOUTS_IN_A_SESSION; task = tasks.next())
      await task.value(tools);
  };
  await untilStopped(signal, async () => {
    while (!task?.done) await withSession(project, { onEvent, signal }, work);
  });
  return {
    entries: tracks.flatMap(({ entries }) => entries),
    errors: [...errors].map(redact),
    notes: [...notes],
    stop: task?.done ? undefined : stopOf(signal),
  };
}

async function openTools(session: Session, { top }: Course, filters: string[], errors: Set<string>): Promise<Tools> {
  const { project, runtime } = session;
  if (project.flags.instructions) requireValgrind(runtime.name);
  const request = requestOf(project, filters, { baseline: false });
  const { whole } = await planRun(session, request, { walksHistory: true });
  requireRunnable(whole, request);
  for (const { id, error = '' } of whole.failures) errors.add(`${id} does not run in the working folder: ${error}`);
  const benchmarks = new Map(whole.runnable.filter(isGated).map((benchmark) => [benchmark.id, benchmark]));
  if (benchmarks.size === 0 && errors.size === 0)
    throw new UserError('Every benchmark that matches is a reference, and references have no trend.');
  return { session, revisions: new Revisions(session, top), benchmarks };
}

async function tracksOf(tools: Tools, course: Course, published: TrendEntry[], errors: Set<string>): Promise<Track[]> {
  const { session, revisions, benchmarks } = tools;
  const series = seriesKeyOf(course.series);
  const onCourse = new Set(course.commits.map(({ hash }) => hash));
  const isOnCourse = ({ commit, base = commit }: TrendEntry) => onCourse.has(commit.hash) && onCourse.has(base.hash);
  const byId = (entries: TrendEntry[]) =>
    groupBy(entries, (entry) => (seriesKeyOf(entry) === series && !entry.retry ? entry.id : undefined));
  const local = byId(readEntries(originOf(session.project).root).filter(isOnCourse));
  // A direct pair may reach back beyond the course, where its commits can be fetched.
  const shared = byId(course.obtain ? published : published.filter(isOnCourse));

  const tracks: Track[] = [];
  for (const [id, benchmark] of benchmarks) {
    try {
      const workload = await workloadHashOf(revisions, benchmark);
      const own = local.get(id)?.filter((entry) => entry.workload === workload) ?? [];
      const commits = course.commitsFor ? new Set(course.commitsFor(id).map(({ hash }) => hash)) : onCourse;
      tracks.push({ id, workload, commits, entries: [...(shared.get(id) ?? []), ...own] });
    } catch (error) {
      errors.add(`${id} does not run in the working folder: ${firstLine(revisions.refusalOf(error).problem)}`);
    }
  }
  return tracks;
}
