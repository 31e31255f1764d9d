import { execFile, spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { sum } from 'simple-statistics';
import { BenchFailure, messageOf, UserError } from '../../core/errors.js';
import type { RuntimeName } from '../../core/runtime.js';
import { quietly } from '../../project/files/paths.js';
import { remove } from '../../project/system/files.js';
import { withFileLimit } from '../../project/system/processes.js';
import { requireMeasure } from '../../runtimes/table.js';
import type { Variant } from '../variant.js';
import { type Ask, enter, type Launcher, thenLeave } from '../workers.js';

/** Code runs about this many times as long while it is counted. */
const SLOWDOWN = 50;
/** A request moves the heap of a process, and with it the count. So none is made for a machine that is merely busy. */
const NUDGE_AFTER_MS = 15_000;

export interface Calls {
  calls: number;
  /** How many functions V8 optimised meanwhile. */
  compiled: number;
}

export interface CountedCalls extends Calls {
  instructions: number;
  /** With `fresh`, and any part of a call that is not marked. */
  allInstructions: number;
  /** How often counting had to start and stop. Each time costs some milliseconds. */
  stretches: number;
}

/** A live process under valgrind, in which a benchmark is set up and, unless it is cold, has been called once. */
export interface Counter {
  run(calls: number): Promise<Calls>;
  count(calls: number): Promise<CountedCalls>;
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
        throw new UserError(
          'The benchmark calls os.getPriority(), which the runner uses to start and stop the count. Run it without --instructions.',
        );
      if (stretches.length < marks)
        throw new UserError('valgrind finds no symbols in this build of Node. Use one from nodejs.org.');
      const instructions = sum(bodies.map((index) => (stretches[index] as number) - (stretches[index - 1] as number)));
      return { calls, compiled, instructions, allInstructions: sum(stretches), stretches: bodies.length };
    },
  };
}

/** What `os.getPriority()` calls. See worker/tally.ts. */
const MARK = 'uv_os_getpriority';
const COLLECTOR = 'v8::internal::Heap::CollectGarbage(*';

export function requireValgrind(runtime: RuntimeName): void {
  requireMeasure(runtime, 'instructions', '--instructions');
  if (process.platform !== 'linux')
    throw new UserError(
      '--instructions needs valgrind, on Linux. Run it in a Linux container that has valgrind installed.',
    );
  const missing = ['valgrind', 'vgdb'].find((program) => spawnSync(program, ['--help']).error);
  if (!missing) return;
  throw new UserError(
    `--instructions needs valgrind, and ${missing} is not on the PATH. Install it:\n` +
      '  apt-get install valgrind               (Debian, Ubuntu)\n  dnf install valgrind valgrind-gdb      (Fedora)',
  );
}

/** The files and the switch of one process under valgrind's callgrind. It starts switched off, which is far quicker. */
class Callgrind {
  readonly #folder: string;
  readonly #pipes: string;
  readonly #signal: AbortSignal | undefined;
  #dumps = 0;

  constructor(folder: string, signal?: AbortSignal) {
    this.#signal = signal;
    this.#folder = folder;
    this.#pipes = `--vgdb-prefix=${join(folder, 'vgdb')}`;
  }

  get command(): string[] {
    const pattern = (name: string) => join(this.#folder.replaceAll('%', '%%'), name);
    // valgrind keeps the highest descriptors for itself, and the kernel refuses those of a process with no limit.
    return withFileLimit([
      'valgrind',
      '--command-line-only=yes',
      '--tool=callgrind',
      '--quiet',
      `--log-file=${pattern('log')}`,
      `--callgrind-out-file=${pattern('counts')}`,
      this.#pipes,
      // V8 writes machine code, and writes over it.
      '--smc-check=all-non-file',
      '--instr-atstart=no',
      '--dump-line=no',
      `--dump-before=${MARK}`,
      // Whether a collection falls among the counted calls is chance. The order of these two matters.
      `--toggle-collect=${COLLECTOR}`,
      '--collect-atstart=yes',
    ]);
  }

  get log(): string {
    const text = quietly(() => readFileSync(join(this.#folder, 'log'), 'utf8')) ?? '';
    return text.replace(/^==\d+== ?/gm, '').trim();
  }

  async turn(pid: number, isOn: boolean): Promise<void> {
    const args = [this.#pipes, `--pid=${pid}`, 'instrumentation', isOn ? 'on' : 'off'];
    await promisify(execFile)('vgdb', args, { signal: this.#signal });
  }

  /** The instructions of each stretch that a mark has ended since the last call. */
  takeStretches(): number[] {
    const stretches: number[] = [];
    for (;;) {
      const path = join(this.#folder, `counts.${this.#dumps + 1}`);
      if (!existsSync(path)) return stretches;
      const total = /^totals: (\d+)/m.exec(readFileSync(path, 'latin1'))?.[1];
      if (total === undefined) throw new UserError(`valgrind could not write all of ${path}. Is the disk full?`);
      stretches.push(Number(total));
      remove(path);
      this.#dumps++;
    }
  }
}
