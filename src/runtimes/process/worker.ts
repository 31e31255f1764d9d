import { type ChildProcess, spawn } from 'node:child_process';
import { createRequire } from 'node:module';
import type { Duplex } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { BenchFailure } from '../../core/errors.js';
import type { CommandName, Commands, Reply } from '../../core/protocol.js';
import { type Installation, RUNTIME_TITLES, type Worker, type WorkerOptions } from '../../core/runtime.js';
import { timerMs } from '../../core/util.js';
import { opensExclusively } from '../../project/system/files.js';
import { flagsInEnvironment } from '../../project/system/node-flags.js';
import { pinToCpu } from '../../project/system/pin.js';
import { killLeftovers, killTree, treeOptions } from '../../project/system/processes.js';
import type { OptimiserLog } from '../v8.js';
import { CHANNEL_FD, type Startup } from './channel.js';

const { resolve } = createRequire(import.meta.url);
const ENTRY_SCRIPT = resolve('#child');
export const TRACE_SCRIPT = resolve('#trace');
/** How long a process may take over its `exit` handlers, or its pipes may stay open after it. */
const EXIT_GRACE_MS = 1000;
/** After this many time limits, a command gets no new one, so that a file which registers for ever is ended too. */
const MOST_TIMEOUTS = 10;

export interface Invocation extends Pick<Startup, 'ownVariables' | 'heap' | 'showsClosures'> {
  /** The runner's own flags. The benchmark does not see them in `process.execArgv`. */
  flags: string[];
  env: NodeJS.ProcessEnv;
  conditions(args: string[]): string[];
  /** Is discarded when the process has gone. */
  optimiser?: OptimiserLog;
  /** A sentence with one more cause of a timeout in loading. */
  slowLoadHint?: string;
}

/** A worker that is a child process, for any runtime that has Node's API. */
export class ProcessWorker implements Worker {
  readonly #output = new Output();
  readonly #invocation: Invocation;
  readonly #title: string;
  readonly #process: ChildProcess;
  readonly #channel: Duplex;
  readonly #ended: Promise<void>;
  #ending: Ending | Error | undefined;
  #waiting: ((reply?: Reply) => void) | undefined;
  #renewTimeout: (() => void) | undefined;

  constructor({ name, path }: Installation, options: WorkerOptions, invocation: Invocation) {
    this.#invocation = invocation;
    this.#title = RUNTIME_TITLES[name];
    const { flags, env, ownVariables, heap, showsClosures } = invocation;
    const startup: Startup = {
      certificates: options.mayUseTls ? undefined : env.NODE_EXTRA_CA_CERTS,
      ownFlags: flags.length,
      ownVariables,
      conditions: invocation.conditions([...flagsInEnvironment(), ...options.args]),
      hasExclusiveLog: invocation.optimiser !== undefined && opensExclusively(),
      heap,
      showsClosures,
    };
    const [command = path, ...args] = [...(options.timing?.countWith ?? []), path, ...flags, ...options.args];
    this.#process = spawn(command, [...args, ENTRY_SCRIPT, JSON.stringify(startup)], {
      cwd: options.root,
      env: startup.certificates ? { ...env, NODE_EXTRA_CA_CERTS: undefined } : env,
      stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
      ...treeOptions(),
    });
    this.#channel = this.#process.stdio[CHANNEL_FD] as Duplex;
    this.#listen();
    this.#ended = this.#supervise(options);
  }

  get pid(): number | undefined {
    return this.#process.pid;
  }

  async request<Name extends CommandName>(
    command: Name,
    given: Commands[Name]['given'],
    timeoutSeconds: number,
  ): Promise<Commands[Name]['reply']> {
    const send = () => this.#send(command, given, timeoutSeconds);
    const { optimiser } = this.#invocation;
    return (await (optimiser ? optimiser.during(command, send) : send())) as Commands[Name]['reply'];
  }

  /** The pipes of the process are read in no set order with its replies. */
  async takeOutput(): Promise<string> {
    await nextTurn();
    return this.#output.take();
  }

  async pin(cpu: number): Promise<boolean> {
    return this.pid !== undefined && pinToCpu(this.pid, cpu);
  }

  kill(): void {
    if (!this.#ending && this.pid) killTree(this.pid);
  }

  async close(): Promise<void> {
    this.#channel.end();
    const timer = setTimeout(() => this.kill(), EXIT_GRACE_MS);
    await this.#ended;
    clearTimeout(timer);
  }

  async #send(command: CommandName, given: unknown, timeoutSeconds: number): Promise<unknown> {
    let isLate = false;
    const giveUp = () => {
      isLate = true;
      this.kill();
    };
    const timer = setTimeout(giveUp, timerMs(timeoutSeconds * 1000));
    const lastRenewalMs = performance.now() + MOST_TIMEOUTS * timeoutSeconds * 1000;
    this.#renewTimeout = () => performance.now() < lastRenewalMs && timer.refresh();
    const reply = await new Promise<Reply | undefined>((resolve) => {
      if (this.#ending) return resolve(undefined);
      this.#waiting = resolve;
      this.#channel.write(`${JSON.stringify({ command, given })}\n`);
    });
    this.#renewTimeout = undefined;
    clearTimeout(timer);

    if (isLate) throw timedOut(command, timeoutSeconds, this.#invocation.slowLoadHint);
    if (this.#ending instanceof Error)
      throw new BenchFailure('died', `${this.#title} did not start: ${this.#ending.message}`);
    if (!reply) throw died(command, this.#ending as Ending, this.#title);
    if ('thrown' in reply) throw new BenchFailure('threw', reply.thrown.message, reply.thrown.stack);
    return reply.value;
  }

  #listen(): void {
    for (const stream of [this.#process.stdout, this.#process.stderr]) {
      stream?.setEncoding('utf8').on('data', (text: string) => this.#output.add(text));
    }
    let unread = '';
    this.#channel.setEncoding('utf8').on('data', (text: string) => {
      unread += text;
      if (!unread.endsWith('\n')) return this.#renewTimeout?.();
      this.#waiting?.(parseReply(unread));
      unread = '';
    });
    // A broken channel means a dead process, which `#supervise` reports with its cause.
    this.#channel.on('error', () => {});
  }

  async #supervise({ scratch: { reaper } }: WorkerOptions): Promise<void> {
    const { pid } = this;
    if (pid) reaper.watch(pid);
    this.#ending = await new Promise<Ending | Error>((resolve) => {
      let timer: NodeJS.Timeout | undefined;
      this.#process.on('error', resolve);
      this.#process.on('exit', () => {
        if (pid) killLeftovers(pid);
        timer = setTimeout(() => {
          for (const stream of this.#process.stdio) stream?.destroy();
        }, EXIT_GRACE_MS);
      });
      this.#process.on('close', (code, signal) => {
        clearTimeout(timer);
        resolve({ code, signal, lastOutput: this.#output.tail });
      });
    });
    if (pid) reaper.forget(pid);
    this.#invocation.optimiser?.discard();
    this.#waiting?.();
  }
}

function parseReply(line: string): Reply {
  try {
    return JSON.parse(line);
  } catch {
    return {
      thrown: {
        message: `The benchmark wrote to file descriptor ${CHANNEL_FD}, which the runner uses. Open a file or a pipe of its own.`,
      },
    };
  }
}

const KEPT_CHARACTERS = 4000;
const TAIL_CHARACTERS = 8000;

/** What a process printed, in bounded memory: the start for the user, and the end to explain a crash. */
export class Output {
  #head = '';
  #dropped = false;
  tail = '';

  add(text: string): void {
    const room = KEPT_CHARACTERS - this.#head.length;
    this.#head += text.slice(0, room);
    this.#dropped ||= text.length > room;
    this.tail = (this.tail + text).slice(-TAIL_CHARACTERS);
  }

  /** Returns what was printed since the last call. */
  take(): string {
    const text = this.#dropped ? `${this.#head}\n(cut after ${KEPT_CHARACTERS} characters)` : this.#head;
    this.#head = '';
    this.#dropped = false;
    return text;
  }
}

export function during(command: CommandName): string {
  if (command === 'prepare') return 'while the process was starting';
  if (command === 'supply' || command === 'load') return 'while the file was loading';
  return command === 'setup' || command === 'teardown' ? `in ${command}` : 'in the body';
}

export function timedOut(command: CommandName, timeoutSeconds: number, slowLoadHint?: string): BenchFailure {
  const isLoading = ['prepare', 'supply', 'load'].includes(command);
  return new BenchFailure(
    'timeout',
    `Timed out after ${timeoutSeconds} s ${during(command)}. Look for an endless loop, or a promise that never settles. ` +
      (isLoading && slowLoadHint ? `${slowLoadHint} ` : '') +
      'If it only needs longer, raise the limit with --timeout <seconds> or the "timeout" option.',
  );
}

const NATIVE_CRASH = ' Look for a crash in a native addon, or in the runtime itself.';
const CAUSES_OF_SIGNALS: Partial<Record<NodeJS.Signals, string>> = {
  SIGKILL: ' The system does that when it runs out of memory, so look for a leak.',
  SIGSEGV: NATIVE_CRASH,
  SIGABRT: NATIVE_CRASH,
};

interface Ending {
  code: number | null;
  signal: NodeJS.Signals | null;
  lastOutput: string;
}

function died(command: CommandName, { code, signal, lastOutput }: Ending, runtimeTitle: string): BenchFailure {
  const when = during(command);
  if (/heap out of memory|Fatal (JavaScript|process) (OOM|out of memory)/i.test(lastOutput)) {
    const mend = 'Look for a leak, or raise --max-old-space-size in "nodeArgs" of .benchrc.json.';
    return new BenchFailure('died', `Ran out of memory ${when}. ${mend}`);
  }
  if (signal)
    return new BenchFailure('died', `The process was killed by ${signal} ${when}.${CAUSES_OF_SIGNALS[signal] ?? ''}`);
  const refusal =
    /bad option.*|.* is not allowed in NODE_OPTIONS|illegal value for flag.*|unexpected argument '-.*/.exec(lastOutput);
  if (refusal)
    return new BenchFailure(
      'died',
      `${runtimeTitle} did not start: ${refusal[0]}. Check "nodeArgs" in .benchrc.json, and NODE_OPTIONS.`,
    );
  return new BenchFailure('died', `The process exited with code ${code} ${when}. Look for a call of process.exit().`);
}
