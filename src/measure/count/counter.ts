import { setTimeout as sleep } from 'node:timers/promises';
import { sum } from 'simple-statistics';
import { BenchFailure, messageOf, UserError } from '../../core/errors.js';
import type { Launcher } from '../launcher.js';
import type { Variant } from '../variant.js';
import { type Ask, enter, thenLeave } from '../worker.js';
import { Callgrind } from './valgrind.js';

/** Code runs about this many times as long while it is counted. */
const SLOWDOWN = 50;
/** A request moves the heap of a process, and with it the count. So none is made for a machine that is merely busy. */
const NUDGE_AFTER_MS = 15_000;

export interface Calls {
  calls: number;
  /** How many functions V8 optimised meanwhile. */
  compiled: number;
}

export interface Window extends Calls {
  instructions: number;
  /** With `fresh`, and any part of a call that is not marked. */
  allInstructions: number;
  /** How often counting had to start and stop. Each time costs some milliseconds. */
  stretches: number;
}

/** A live process under valgrind, in which a benchmark is set up and, unless it is cold, has been called once. */
export interface Counter {
  run(calls: number): Promise<Calls>;
  count(calls: number): Promise<Window>;
  prime(): Promise<unknown>;
}

export async function withCounter<T>(
  launcher: Launcher,
  given: Variant,
  folder: string,
  use: (counter: Counter) => Promise<T>,
): Promise<T> {
  let output = '';
  const onOutput = (text: string) => {
    output = text;
  };
  const variant = { ...given, timeoutSeconds: SLOWDOWN * given.timeoutSeconds, onOutput };
  const callgrind = new Callgrind(folder, launcher.signal);
  const worker = launcher.start(variant.program, { timing: { seed: 1, countWith: callgrind.command } });
  try {
    return await thenLeave([worker], [variant], async () => {
      const ask = await enter(worker, variant, 'count');
      if (!variant.declaration.cold) await ask('first', { check: false });
      return use(counterOf(ask, callgrind, worker.pid as number));
    });
  } catch (error) {
    if (!(error instanceof BenchFailure) || error.kind !== 'died') throw error;
    throw new UserError(`It runs under Node, but not under valgrind. ${callgrind.log || output || error.message}`);
  }
}

function counterOf(ask: Ask, callgrind: Callgrind, pid: number): Counter {
  let isOn = false;
  let patienceMs = NUDGE_AFTER_MS;

  async function turn(wanted: boolean): Promise<void> {
    if (isOn === wanted) return;
    isOn = wanted;
    const turned = callgrind.turn(pid, wanted).then(
      () => ({ fault: undefined }),
      (error) => ({ fault: messageOf(error) }),
    );
    // Where ptrace is not allowed, valgrind hears vgdb only while the process runs.
    while (!(await Promise.race([turned, sleep(patienceMs, false, { ref: false })]))) {
      patienceMs = 0;
      await ask('habits', null);
    }
    const { fault } = await turned;
    if (fault === undefined) return;
    // If the worker has died or the run was aborted, this rejects with that cause.
    await ask('habits', null);
    throw new UserError(`vgdb could not reach valgrind: ${fault}`);
  }

  async function tally(calls: number, counts: boolean) {
    await turn(counts);
    return { compiled: 0, ...(await ask('tally', { calls })) };
  }

  return {
    prime: () => ask('prime', null),
    run: (calls) => tally(calls, false),
    async count(wanted) {
      const { calls, compiled, marks, bodies } = await tally(wanted, true);
      const stretches = callgrind.takeStretches();
      if (stretches.length > marks)
        throw new UserError('It calls os.getPriority(), which is what starts and stops the count.');
      if (stretches.length < marks)
        throw new UserError('valgrind finds no symbols in this build of Node. Use one from nodejs.org.');
      const instructions = sum(bodies.map((index) => (stretches[index] as number) - (stretches[index - 1] as number)));
      return { calls, compiled, instructions, allInstructions: sum(stretches), stretches: bodies.length };
    },
  };
}
