import { availableParallelism } from 'node:os';
import { explainFailure, withStack } from '../bundle/explain.js';
import { type BenchFile, type Benchmark, identityOf, isGated } from '../core/benchmark.js';
import { progressOf } from '../core/events.js';
import { firstLine } from '../core/format.js';
import { groupKeyOf, groupsOf, rankResults } from '../core/rank.js';
import type { Result, SpeedAssertion } from '../core/result.js';
import { stopOf, untilStopped } from '../core/stop.js';
import { groupBy } from '../core/util.js';
import { UNAFFECTED } from '../core/verdict/judge.js';
import { currentSlot, finish, type Job, takeTurns } from '../measure/schedule.js';
import { type Steps, variantOf } from '../measure/variant.js';
import { type Comparer, resultOf } from './compare.js';
import type { Session } from './session.js';

const MOST_COUNTING_SLOTS = 16;
/** Enough to put seconds between two processes of a benchmark, and few enough for results to come in all along. */
const MOST_IN_TURNS = 12;

/**
 * The results of `benchmarks`, in their order, but for those that a stop has left unfinished. `declared` are all that
 * the loaded files declare, since `fasterThan` may name one that is not run. `onResult` is given each result as soon as
 * it is final.
 */
export async function compareAll(
  session: Session,
  comparer: Comparer,
  { benchmarks, declared }: { benchmarks: Benchmark[]; declared: Benchmark[] },
  onResult: (result: Result) => void = () => {},
): Promise<Result[]> {
  const signal = session.scratch.signal;
  const results = new Map<Benchmark, Result>();
  const resultsOf = (some: Benchmark[]) => some.flatMap((benchmark) => results.get(benchmark) ?? []);
  const declaredById = new Map(declared.map((benchmark) => [benchmark.id, benchmark]));
  const inAssertions = new Set(benchmarks.flatMap(idsInAssertionsOf));
  const awaitsRank = (result: Result) => result.value !== undefined && !!groupKeyOf(result);
  const isFinal = (result: Result) => !awaitsRank(result) && !inAssertions.has(result.id);
  const add = (benchmark: Benchmark, result: Result) => {
    results.set(benchmark, result);
    if (isFinal(result)) onResult(result);
  };

  // Groups and speed assertions lie within one file.
  const openFiles = groupBy(benchmarks, ({ file }) => file);
  const closeFile = async (file: BenchFile) => {
    const own = resultsOf(openFiles.get(file) ?? []);
    openFiles.delete(file);
    await compareWithEachOther(session, comparer, declaredById, own);
    for (const result of own) if (!isFinal(result)) onResult(result);
  };

  for (const benchmark of benchmarks)
    if (comparer.leavesOut(benchmark)) add(benchmark, { ...resultOf(session, benchmark, UNAFFECTED), durationMs: 0 });
  const measured = benchmarks.filter((benchmark) => !results.has(benchmark));
  const slots = slotsOf(session);
  await untilStopped(signal, async () => {
    await takeTurns(await jobsOf(session, comparer, measured, slots), progressOf(session.emit, 'measuring'), {
      slots,
      // A benchmark that is half done when the time is up has been measured for nothing.
      inTurns: session.project.given.timeLimit === undefined ? MOST_IN_TURNS : 1,
      async onDone(result, index, durationMs) {
        // A stop ends the processes, which must not pass for a failure.
        signal?.throwIfAborted();
        const benchmark = measured[index] as Benchmark;
        add(benchmark, { ...result, durationMs: Math.round(durationMs) });
        const isLast = openFiles.get(benchmark.file)?.every((other) => results.has(other));
        if (isLast && currentSlot() === undefined) await closeFile(benchmark.file);
      },
    });
  });
  for (const file of [...openFiles.keys()]) await closeFile(file);
  return resultsOf(benchmarks);
}

async function jobsOf(session: Session, comparer: Comparer, benchmarks: Benchmark[], slots: number) {
  // A benchmark that fails does not stop the others.
  async function* steps(benchmark: Benchmark): Steps<Result> {
    try {
      return yield* comparer.resultOf(benchmark);
    } catch (error) {
      return await failedResult(session, benchmark, error);
    }
  }

  const jobs: Job<Result>[] = [];
  for (const benchmark of benchmarks) {
    jobs.push({
      id: benchmark.id,
      steps: steps(benchmark),
      alone: slots > 1 && (await needTheMachine(session, comparer.groups.measuredWith(benchmark))),
      // It may have met another at a port or a lock.
      again: ({ status }) => (status === 'failed' ? steps(benchmark) : undefined),
    });
  }
  return jobs;
}

/** Adds their ranks and what became of `fasterThan` to the results of one file. */
async function compareWithEachOther(
  session: Session,
  comparer: Comparer,
  declared: Map<string, Benchmark>,
  results: Result[],
) {
  await untilStopped(session.scratch.signal, async () => {
    for (const members of groupsOf(results)) await finish(comparer.groups.pairCloseMembers(members));
  });
  await checkAssertions(session, comparer, declared, results);
  rankResults(results, comparer.groups.paired);
}

/** Both ends of each `fasterThan` of a benchmark. Its pairs can still move their values. */
function idsInAssertionsOf(benchmark: Benchmark): string[] {
  const { id, file } = identityOf(benchmark);
  return (benchmark.declaration.speedAssertions ?? []).flatMap(({ key }) => [id, `${file} > ${key}`]);
}

export async function failedResult(
  { project, pool }: Pick<Session, 'project' | 'pool'>,
  benchmark: Benchmark,
  error: unknown,
): Promise<Result> {
  const failure = await withStack(error, () => pool.retrace(variantOf(project, benchmark)));
  return { ...identityOf(benchmark), status: 'failed', error: explainFailure(failure, benchmark.file.program) };
}

/** How many benchmarks are measured at once. Each needs a CPU of its own. */
function slotsOf({ project, emit }: Session): number {
  const { jobs, instructions } = project.settings;
  const cpus = availableParallelism();
  // Load cannot disturb a count. Each slot may count two sides at once.
  if (instructions && project.flags.jobs === undefined) return Math.min(cpus, MOST_COUNTING_SLOTS);
  if (jobs > cpus) emit({ type: 'message', text: `Measuring ${cpus} at once, not ${jobs}: there are no more CPUs.` });
  return Math.min(jobs, cpus);
}

/** Whether any of these could disturb a benchmark that is measured at the same time, or needs more than one CPU. */
async function needTheMachine({ project, probe }: Session, benchmarks: Benchmark[]): Promise<boolean> {
  for (const benchmark of benchmarks) {
    const { exclusive, parallel, cold } = benchmark.declaration;
    if (exclusive || (!project.flags.instructions && (parallel || cold))) return true;
    // A benchmark that fails here is reported when it is measured.
    const trace = await probe.traceOf(benchmark).catch(() => undefined);
    if (!trace || trace.writes.length > 0 || trace.scripts.length > 0) return true;
  }
  return false;
}

async function checkAssertions(
  session: Session,
  comparer: Comparer,
  declared: Map<string, Benchmark>,
  results: Result[],
) {
  const resultsById = new Map(results.map((result) => [result.id, result]));

  async function check(benchmark: Benchmark, id: string, by: number): Promise<SpeedAssertion> {
    const [other, otherResult] = [declared.get(id), resultsById.get(id)];
    const unchecked = (reason: string): SpeedAssertion => ({ id, by, verdict: 'unchecked', reason });
    if (!isGated(benchmark)) return unchecked('a reference is never gated');
    if (comparer.leavesOut(benchmark) && (!other || comparer.leavesOut(other)))
      return unchecked(`${session.project.given.onlyChanged ? '--only-changed' : '--changed-since'} left it out`);
    if (session.project.flags.instructions) return unchecked('it is about time, and this run counts instructions');
    if (!other || otherResult?.status === 'failed') return unchecked('that benchmark failed');
    // A benchmark that a filter or a shard has left out is measured all the same.
    if (!otherResult && ['skip', 'todo'].includes(other.declaration.mode))
      return unchecked('that benchmark is skipped');
    try {
      return await finish(comparer.groups.checkAssertion(benchmark, other, by));
    } catch (error) {
      if (stopOf(session.scratch.signal)) return unchecked('the run was stopped first');
      return unchecked(`measuring the two failed (${firstLine(explainFailure(error))})`);
    }
  }

  for (const result of results.filter(({ status }) => status !== 'failed')) {
    const benchmark = declared.get(result.id) as Benchmark;
    const assertions: SpeedAssertion[] = [];
    for (const { key, by } of benchmark.declaration.speedAssertions ?? [])
      assertions.push(await check(benchmark, `${result.file} > ${key}`, by));
    if (assertions.length > 0) result.fasterThan = assertions;
  }
}
