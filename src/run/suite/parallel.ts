import { availableParallelism } from 'node:os';
import type { Program } from '../../core/benchmark.js';
import { BenchFailure } from '../../core/errors.js';
import type { Progress } from '../../core/events.js';
import { checkIn } from '../../core/stop.js';
import type { ProcessPool } from '../../measure/pool.js';
import { type Job, takeTurns } from '../../measure/schedule.js';
import type { Settings } from '../../project/settings.js';

/** Each slot holds a process, and the runner itself cannot feed more. */
const MOST_SLOTS = 16;
/** Flags with which Node runs the user's code, or takes a port, as it starts. Yarn's own preloads do neither. */
const ACTS_AT_START = /(^|\s)(--inspect|(-r|--require|--import|--(experimental-)?loader)[ =](?!\S*\.pnp\.))/;

/**
 * To be awaited before a process is started for a program. Code that can reach a file, a port or another process
 * waits until every earlier task is done, so it meets all that it would meet if tasks ran one at a time, and no more.
 * Returns whether it waited.
 */
export type AwaitTurn = (program: Program, exclusive?: boolean) => Promise<boolean>;

interface Workers {
  settings: Pick<Settings, 'nodeArgs'>;
  pool: Pick<ProcessPool, 'startAhead' | 'signal'>;
}

export interface Attempt<T> {
  value: T;
  /** It failed, and the tasks beside it may be the cause. */
  isDoubtful?: boolean;
}

export interface Task<T> {
  id: string;
  attempt(awaitTurn: AwaitTurn, isSecond: boolean): Promise<Attempt<T>>;
}

interface Audience<T> {
  progress(progress: Progress): void;
  /** Is given the values in the order of the tasks. */
  take(value: T, index: number): void;
}

/** Does untimed work on every core. A doubtful attempt is made again at the end, alone. */
export async function inParallel<T>(workers: Workers, tasks: Task<T>[], audience: Audience<T>): Promise<void> {
  let allEnded: Promise<unknown> = Promise.resolve();
  async function* steps(task: Task<T>, isSecond = false) {
    const earlier = allEnded;
    const attempt = task.attempt((program, exclusive) => awaitTurn(workers, earlier, program, exclusive), isSecond);
    allEnded = earlier.then(() => attempt).then(ignore, ignore);
    const ended = await attempt;
    await checkIn(workers.pool.signal);
    return ended;
  }
  const jobs = tasks.map(
    (task): Job<Attempt<T>> => ({
      id: task.id,
      steps: steps(task),
      again: ({ isDoubtful }) => (isDoubtful ? steps(task, true) : undefined),
    }),
  );

  const early = new Map<number, T>();
  let next = 0;
  const onDone = ({ value }: Attempt<T>, index: number) => {
    early.set(index, value);
    for (; early.has(next); next++) {
      audience.take(early.get(next) as T, next);
      early.delete(next);
    }
  };
  const slots = Math.min(availableParallelism(), MOST_SLOTS);
  await takeTurns(jobs, audience.progress, { slots, onDone });
}

async function awaitTurn(workers: Workers, earlier: Promise<unknown>, program: Program, exclusive = false) {
  const actsAtStart = ACTS_AT_START.test([...workers.settings.nodeArgs, process.env.NODE_OPTIONS].join(' '));
  if (program.hermetic && !exclusive && !actsAtStart) return false;
  if (!actsAtStart) workers.pool.startAhead(program);
  await earlier;
  return true;
}

/** Whether a failure may have come from the tasks that ran beside it. One that had its turn shared only the machine. */
export function mayComeFromOthers(failure: unknown, hadTurn: boolean): boolean {
  return !hadTurn || (failure instanceof BenchFailure && (failure.kind === 'timeout' || failure.kind === 'died'));
}

function ignore(): void {}
