import { setRelatives } from '../gate/relative.js';
import type { Result } from '../model/result.js';
import type { Case } from '../suite/load.js';
import type { Trial } from './driver.js';
import { resultOf } from './result.js';
import { inTurns } from './turns.js';

export async function judgeAll(trial: Trial, cases: Case[]): Promise<Result[]> {
  const results = await inTurns(trial.context, cases, (one) => resultOf(trial, one));
  setRelatives(results);
  return results;
}
