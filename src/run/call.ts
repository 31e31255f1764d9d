import { type Benchmark, identityOf } from '../core/benchmark.js';
import { progressOf } from '../core/events.js';
import type { Result } from '../core/result.js';
import { variantOf } from '../measure/variant.js';
import type { Context } from './context.js';
import { declaredWarnings } from './remarks.js';
import { type Attempt, type AwaitTurn, mayComeFromOthers, sideBySide } from './suite/side-by-side.js';
import { failedResult } from './turns.js';

interface Called {
  result: Result;
  output: string;
}

/** Calls each body once, untimed, with its `check`. */
export async function callAll(context: Context, benchmarks: Benchmark[]): Promise<Result[]> {
  const results: Result[] = [];
  const tasks = benchmarks.map((benchmark) => ({
    id: benchmark.id,
    attempt: (awaitTurn: AwaitTurn) => call(context, benchmark, awaitTurn),
  }));
  await sideBySide(context, tasks, {
    progress: progressOf(context.emit, 'measuring'),
    take({ result, output }) {
      context.emit({ type: 'output', id: result.id, text: output });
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
    const variant = { ...variantOf(context.project, benchmark), onOutput };
    await (benchmark.declaration.kind === 'time' ? context.pool.callOnce(variant) : context.pool.readMetric(variant));
    return { value: called({ ...identityOf(benchmark), status: 'ok', warnings: declaredWarnings(benchmark) }) };
  } catch (error) {
    return {
      value: called(await failedResult(context, benchmark, error)),
      isDoubtful: mayComeFromOthers(error, hadTurn),
    };
  }
}
