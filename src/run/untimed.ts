import { type Benchmark, identityOf } from '../core/benchmark.js';
import { progressOf } from '../core/events.js';
import { plainReport, type Report } from '../core/report.js';
import type { RunRequest } from '../core/request.js';
import type { Result } from '../core/result.js';
import { runOnce, variantOf } from '../measure/variant.js';
import { declaredWarnings } from './compare.js';
import { failedResult } from './jobs.js';
import { planRun } from './plan.js';
import type { Session } from './session.js';
import { partOf } from './shard.js';
import { type Attempt, type AwaitTurn, inParallel, mayComeFromOthers } from './suite/parallel.js';
import { inDeclaredOrder, requireRunnable } from './suite/select.js';

interface Called {
  result: Result;
  output: string;
}

/** `--list`: a report in which nothing has been run. */
export async function listBenchmarks(session: Session, request: RunRequest): Promise<Report> {
  const part = partOf(await planRun(session, request), request);
  const benchmarks = request.ignored || request.shard ? part.runnable : part.matched;
  const listed = benchmarks.map(
    (benchmark): Result => ({ ...identityOf(benchmark), status: 'skipped', reason: 'listed' }),
  );
  return reportAndTell(session, [...listed, ...part.failures], part.notes);
}

/** `--test`: calls each body once, untimed, with its `check`. */
export async function testBenchmarks(session: Session, request: RunRequest): Promise<Report> {
  const plan = await planRun(session, request);
  requireRunnable(plan.whole, request);
  const part = partOf(plan, request);
  return reportAndTell(session, inDeclaredOrder(await callAll(session, part.runnable), part), part.notes);
}

function reportAndTell({ emit }: Session, results: Result[], notes: string[]): Report {
  for (const result of results) emit({ type: 'result', result });
  return plainReport(results, notes);
}

async function callAll(session: Session, benchmarks: Benchmark[]): Promise<Result[]> {
  const results: Result[] = [];
  const tasks = benchmarks.map((benchmark) => ({
    id: benchmark.id,
    attempt: (awaitTurn: AwaitTurn) => call(session, benchmark, awaitTurn),
  }));
  await inParallel({ settings: session.project.settings, pool: session.pool }, tasks, {
    progress: progressOf(session.emit, 'measuring'),
    take({ result, output }) {
      session.emit({ type: 'output', id: result.id, text: output });
      results.push(result);
    },
  });
  return results;
}

async function call(session: Session, benchmark: Benchmark, awaitTurn: AwaitTurn): Promise<Attempt<Called>> {
  const hadTurn = await awaitTurn(benchmark.file.program, benchmark.declaration.exclusive);
  const startMs = performance.now();
  let output = '';
  const onOutput = (text: string) => {
    if (output.trim() === '') output = text;
  };
  const called = (result: Result) => ({
    result: { ...result, durationMs: Math.round(performance.now() - startMs) },
    output,
  });
  try {
    const variant = { ...variantOf(session.project, benchmark), onOutput };
    await runOnce(session.pool, variant);
    return { value: called({ ...identityOf(benchmark), status: 'ok', warnings: declaredWarnings(benchmark) }) };
  } catch (error) {
    return {
      value: called(await failedResult(session, benchmark, error)),
      isDoubtful: mayComeFromOthers(error, hadTurn),
    };
  }
}
