import { setTimeout as sleep } from 'node:timers/promises';
import { sum } from 'simple-statistics';
import { BenchFailure, messageOf, UserError } from '../../core/errors.js';
import type { Child } from '../../runtimes/child.js';
import type { CommandName, Commands } from '../../worker/protocol.js';
import type { Launcher } from '../launcher.js';
import type { Variant } from '../variant.js';
import { blaming, enter, thenLeave } from '../worker.js';
import { Callgrind } from './valgrind.js';

/** Code runs about this many times as long while it is counted. */
const SLOWDOWN = 50;
/** A request moves the heap of a process, and with it the count. So none is made for a machine that is merely busy. */
const NUDGE_AFTER_MS = 15_000;
const REPEATABLE = [
  '--predictable',
  '--predictable-gc-schedule',
  '--hash-seed=1',
  '--random-seed=1',
  // All of a collection then lies in the one function that is not counted.
  '--no-incremental-marking',
];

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
  const variant = { ...given, timeoutSeconds: SLOWDOWN * given.timeoutSeconds, onOutput: undefined };
  const callgrind = new Callgrind(folder);
  const child = launcher.steady(variant.program, REPEATABLE, { wrapper: callgrind.command });
  const work = async () => {
    await enter(child, variant, 'count');
    if (!variant.declaration.cold) await child.request('first', { check: false }, variant.timeoutSeconds);
    return use(counterOf(child, callgrind, variant));
  };
  try {
    return await thenLeave([child], [variant], () => blaming(variant, work));
  } catch (error) {
    if (!(error instanceof BenchFailure) || error.kind !== 'died') throw error;
    throw new UserError(
      `It runs under Node, but not under valgrind. ${callgrind.log || child.output.tail || error.message}`,
    );
  }
}

function counterOf(child: Child, callgrind: Callgrind, { timeoutSeconds }: Variant): Counter {
  const ask = <Name extends CommandName>(command: Name, given: Commands[Name]['given']) =>
    child.request(command, given, timeoutSeconds);
  let isOn = false;
  let patienceMs = NUDGE_AFTER_MS;

  async function turn(wanted: boolean): Promise<void> {
    if (isOn === wanted) return;
    isOn = wanted;
    const turned = callgrind.turn(child.pid as number, wanted).then(
      () => true,
      (error: unknown) => {
        throw new UserError(`vgdb could not reach valgrind: ${messageOf(error)}`);
      },
    );
    // Where ptrace is not allowed, valgrind hears vgdb only while the process runs.
    while (!(await Promise.race([turned, sleep(patienceMs, false, { ref: false })]))) {
      patienceMs = 0;
      await ask('habits', null);
    }
  }

  async function tally(calls: number, counts: boolean) {
    await turn(counts);
    const before = compiledSoFar(child);
    const tallied = await ask('tally', { calls });
    return { ...tallied, compiled: compiledSoFar(child) - before };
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

function compiledSoFar({ optimiser }: Child): number {
  optimiser?.takeNs();
  return optimiser?.compiled ?? 0;
}
