import type { Benchmark } from '../core/benchmark.js';
import type { Result } from '../core/result.js';
import type { Trial } from './driver.js';
import { resultOf } from './result.js';
import { compareMembers } from './rivalry.js';
import { inTurns } from './turns.js';

export async function judgeAll(trial: Trial, benchmarks: Benchmark[]): Promise<Result[]> {
  const results = await inTurns(trial.context, benchmarks, (benchmark) => resultOf(trial, benchmark));
  await compareMembers(trial, benchmarks, results);
  return results;
}
