import type { Case } from '../bundle/bench-file.js';
import type { Result } from '../core/result.js';
import type { Trial } from './driver.js';
import { resultOf } from './result.js';
import { compareMembers } from './rivalry.js';
import { inTurns } from './turns.js';

export async function judgeAll(trial: Trial, cases: Case[]): Promise<Result[]> {
  const results = await inTurns(trial.context, cases, (one) => resultOf(trial, one));
  await compareMembers(trial, cases, results);
  return results;
}
