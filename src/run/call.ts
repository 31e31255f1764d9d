import { type Case, identityOf } from '../bundle/bench-file.js';
import type { Result } from '../core/result.js';
import type { Context } from './context.js';
import { declaredWarnings } from './remarks.js';
import { targetOf } from './suite/load.js';
import { type Attempt, type AwaitTurn, mayComeFromOthers, sideBySide } from './suite/side-by-side.js';
import { failedResult } from './turns.js';

interface Called {
  result: Result;
  output: string;
}

/** Calls each body once, untimed, with its `check`. */
export async function callAll(context: Context, cases: Case[]): Promise<Result[]> {
  const { progress, printed } = context.listener;
  const results: Result[] = [];
  const tasks = cases.map((one) => ({ id: one.id, attempt: (awaitTurn: AwaitTurn) => call(context, one, awaitTurn) }));
  await sideBySide(context, tasks, {
    progress,
    take({ result, output }) {
      printed(result.id, output);
      results.push(result);
    },
  });
  return results;
}

async function call(context: Context, one: Case, awaitTurn: AwaitTurn): Promise<Attempt<Called>> {
  const hadTurn = await awaitTurn(one.file.program, one.declaration.exclusive);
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
    const target = { ...targetOf(context, one), onOutput };
    await (one.declaration.kind === 'time' ? context.lab.callOnce(target) : context.lab.readMetric(target));
    return { value: called({ ...identityOf(one), status: 'ok', warnings: declaredWarnings(one) }) };
  } catch (error) {
    const quiet = { ...context, listener: { ...context.listener, printed() {} } };
    return { value: called(await failedResult(quiet, one, error)), isDoubtful: mayComeFromOthers(error, hadTurn) };
  }
}
