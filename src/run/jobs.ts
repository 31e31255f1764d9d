import { availableParallelism } from 'node:os';
import { explainFailure, withStack } from '../bundle/explain.js';
import { type Benchmark, identityOf } from '../core/benchmark.js';
import { progressOf } from '../core/events.js';
import { firstLine } from '../core/format.js';
import { groupKeyOf, groupsOf, rankResults } from '../core/rank.js';
import type { Result, SpeedAssertion } from '../core/result.js';
import { type Job, takeTurns } from '../measure/schedule.js';
import { type Steps, variantOf } from '../measure/variant.js';
import type { Project } from '../project/settings.js';
import type { Comparer } from './compare.js';
import type { Groups } from './groups.js';
import type { Session } from './session.js';

const MOST_COUNTING_SLOTS = 16;

/**
 * The results of `benchmarks`, in their order. `declared` are all that the loaded files declare, since `fasterThan` may
 * name one that is not run. `onResult` is given each result as soon as it is final.
 */
export async function compareAll(
  session: Session,
  comparer: Comparer,
  { benchmarks, declared }: { benchmarks: Benchmark[]; declared: Benchmark[] },
  onResult: (result: Result) => void = () => {},
): Promise<Result[]> {
  // A benchmark that fails does not stop the others.
  async function* steps(benchmark: Benchmark): Steps<Result> {
    try {
      return yield* comparer.resultOf(benchmark);
    } catch (error) {
      return await failedResult(session, benchmark, error);
    }
  }

  const slots = slotsOf(session);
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
  const inAssertions = new Set(benchmarks.flatMap(idsInAssertionsOf));
  const onProgress = progressOf(session.emit, 'measuring');
  const results = await takeTurns(jobs, onProgress, {
    slots,
    onDone(result, _index, durationMs) {
      result.durationMs = Math.round(durationMs);
      if (!groupKeyOf(result) && !inAssertions.has(result.id)) onResult(result);
    },
  });

  const pairing = groupsOf(results).map((members) => ({
    id: members[0]?.id ?? '',
    steps: comparer.groups.pairCloseMembers(members),
  }));
  await takeTurns(pairing, onProgress);
  await takeTurns(assertionJobs(session.project, comparer.groups, declared, results), onProgress);
  rankResults(results, comparer.groups.paired);
  return results;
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

/** One job for each result with `fasterThan`, which adds what became of that to the result. */
function assertionJobs(project: Project, groups: Groups, declared: Benchmark[], results: Result[]): Job<void>[] {
  const benchmarks = new Map(declared.map((benchmark) => [benchmark.id, benchmark]));
  const byId = new Map(results.map((result) => [result.id, result]));

  async function* check(benchmark: Benchmark, id: string, by: number): Steps<SpeedAssertion> {
    const [other, otherResult] = [benchmarks.get(id), byId.get(id)];
    const unchecked = (reason: string): SpeedAssertion => ({ id, by, verdict: 'unchecked', reason });
    if (byId.get(benchmark.id)?.value === undefined && otherResult?.value === undefined)
      return unchecked('--only-changed left it out');
    if (project.flags.instructions) return unchecked('it is about time, and this run counts instructions');
    if (!other || otherResult?.status === 'failed') return unchecked('that benchmark failed');
    // A benchmark that a filter or a shard has left out is measured all the same.
    if (!otherResult && ['skip', 'todo'].includes(other.declaration.mode))
      return unchecked('that benchmark is skipped');
    try {
      return yield* groups.checkAssertion(benchmark, other, by);
    } catch (error) {
      return unchecked(`measuring the two failed (${firstLine(explainFailure(error))})`);
    }
  }

  async function* checkAll(benchmark: Benchmark, result: Result): Steps<void> {
    const assertions: SpeedAssertion[] = [];
    for (const { key, by } of benchmark.declaration.speedAssertions ?? [])
      assertions.push(yield* check(benchmark, `${result.file} > ${key}`, by));
    result.fasterThan = assertions;
  }

  return results.flatMap((result) => {
    const benchmark = benchmarks.get(result.id) as Benchmark;
    const hasAssertions = result.status !== 'failed' && benchmark.declaration.speedAssertions?.length;
    return hasAssertions ? { id: result.id, steps: checkAll(benchmark, result) } : [];
  });
}
