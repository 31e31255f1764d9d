import type { Kind } from '../result.js';

/** What is known of a benchmark's two sides before it is measured. */
export interface Known {
  kind: Kind;
  /** The old code that there is to run, against today's. */
  code: 'same' | 'other' | 'none';
  hasNumber: boolean;
  /** Something that both sides of a pair share has changed since the number was saved. */
  inputsChanged: boolean;
  onlyChanged: boolean;
}

/** `alone` and `identical` measure today's code only. `readings` reads a metric from both versions of the code. */
export type Need = 'nothing' | 'alone' | 'identical' | 'numbers' | 'readings' | 'pairs';

const NEEDS: Table<Known, Need> = [
  [{ code: 'none', hasNumber: false }, 'alone'],
  [{ code: 'none' }, 'numbers'],
  [{ kind: 'metric' }, 'readings'],
  [{ code: 'other' }, 'pairs'],
  [{ onlyChanged: true, inputsChanged: false }, 'nothing'],
  [{}, 'identical'],
];

/** What is known once the old code has been compared with today's. */
export interface Shown {
  regressed: boolean;
  inputsChanged: boolean;
  /** Both sides are far slower than the saved time, on the same kind of machine. */
  farSlower: boolean;
}

/** Comparing code cannot see what both sides share. Only the saved number can. */
export type Check = 'none' | 'numbers' | 'backstop';

const CHECKS: Table<Shown, Check> = [
  [{ regressed: true }, 'none'],
  [{ inputsChanged: true }, 'numbers'],
  [{ farSlower: true }, 'backstop'],
  [{}, 'none'],
];

export const needOf = (known: Known): Need => lookUp(NEEDS, known);
export const checkOf = (shown: Shown): Check => lookUp(CHECKS, shown);

/** The first row whose conditions all hold gives the answer. The last row has none. */
type Table<Facts, Answer> = [...[when: Partial<Facts>, answer: Answer][], [Record<string, never>, Answer]];

function lookUp<Facts extends object, Answer>(table: Table<Facts, Answer>, facts: Facts): Answer {
  const holds = (when: object) => Object.entries(when).every(([name, value]) => facts[name as keyof Facts] === value);
  return table.find(([when]) => holds(when))?.[1] as Answer;
}
