import { type Benchmark, identityOf } from '../bundle/bench-file.js';
import type { Result } from '../core/result.js';
import type { Context } from './context.js';
import { declaredWarnings } from './remarks.js';
import { variantOf } from './suite/load.js';
import { type Attempt, type AwaitTurn, mayComeFromOthers, sideBySide } from './suite/side-by-side.js';
import { failedResult } from './turns.js';

interface Called {
  result: Result;
  output: string;
}

/** Calls each body once, untimed, with its `check`. */
export async function callAll(context: Context, benchmarks: Benchmark[]): Promise<Result[]> {
  const { progress, printed } = context.listener;
  const results: Result[] = [];
  const tasks = benchmarks.map((benchmark) => ({
    id: benchmark.id,
    attempt: (awaitTurn: AwaitTurn) => call(context, benchmark, awaitTurn),
  }));
  await sideBySide(context, tasks, {
    progress,
    take({ result, output }) {
      printed(result.id, output);
      results.push(result);
    },
  });
  return results;
}

async function call(context: Context, benchmark: Benchmark, awaitTurn: AwaitTurn): Promise<Attempt<Called>> {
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
    const variant = { ...variantOf(context, benchmark), onOutput };
    await (benchmark.declaration.kind === 'time' ? context.pool.callOnce(variant) : context.pool.readMetric(variant));
    return { value: called({ ...identityOf(benchmark), status: 'ok', warnings: declaredWarnings(benchmark) }) };
  } catch (error) {
    const quiet = { ...context, listener: { ...context.listener, printed() {} } };
    return {
      value: called(await failedResult(quiet, benchmark, error)),
      isDoubtful: mayComeFromOthers(error, hadTurn),
    };
  }
}
