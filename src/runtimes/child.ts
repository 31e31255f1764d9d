import { type ChildProcess, spawn } from 'node:child_process';
import { createRequire } from 'node:module';
import type { Duplex } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { BenchFailure } from '../core/errors.js';
import { RUNTIME_TITLES, type Runtime, type RuntimeName } from '../core/runtime.js';
import type { Reaper } from '../project/reaper.js';
import { killTree } from '../project/system/kill-tree.js';
import { CHANNEL_FD, type CommandName, type Commands, type Reply } from '../worker/protocol.js';
import { died, type Ending, timedOut } from './failure.js';
import type { OptimiserLog } from './optimiser-log.js';
import { Output } from './output.js';

const CHILD_SCRIPT = createRequire(import.meta.url).resolve('#child');
/** How long a child may take over its `exit` handlers, or its pipes may stay open after it. */
const EXIT_GRACE_MS = 1000;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

export interface ChildOptions {
  cwd: string;
  runtime: Runtime;
  /** The runner's own flags. The benchmark does not see them in `process.execArgv`. */
  flags: string[];
  nodeArgs: string[];
  /** False where the code cannot open a TLS connection. Node then starts without reading extra certificates. */
  mayUseTls: boolean;
  reaper: Reaper;
  env: NodeJS.ProcessEnv;
  /** A command that is given Node's, and runs it in its own process. */
  wrapper?: string[];
  /** Is discarded when the process has gone. */
  optimiser?: OptimiserLog;
}

/** One measuring process. It does one thing at a time, on request, and nothing in between. */
export class Child {
  readonly output = new Output();
  readonly optimiser: OptimiserLog | undefined;
  readonly #runtime: RuntimeName;
  readonly #process: ChildProcess;
  readonly #channel: Duplex;
  readonly #ended: Promise<void>;
  #ending: Ending | Error | undefined;
  #waiting: ((reply?: Reply) => void) | undefined;

  constructor({ cwd, runtime, flags, nodeArgs, mayUseTls, reaper, env, wrapper = [], optimiser }: ChildOptions) {
    this.optimiser = optimiser;
    this.#runtime = runtime.name;
    const withheld = mayUseTls ? undefined : process.env.NODE_EXTRA_CA_CERTS;
    const [command, ...args] = [...wrapper, runtime.path, ...flags, ...nodeArgs];
    this.#process = spawn(command as string, [...args, CHILD_SCRIPT, withheld ?? '', `${flags.length}`], {
      cwd,
      env: withheld ? { ...env, NODE_EXTRA_CA_CERTS: undefined } : env,
      stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
      // A process group of its own, so that what the benchmark starts can be killed with it.
      detached: process.platform !== 'win32',
      windowsHide: true,
    });
    this.#channel = this.#process.stdio[CHANNEL_FD] as Duplex;
    this.#listen();
    this.#ended = this.#supervise(reaper);
  }

  get pid(): number | undefined {
    return this.#process.pid;
  }

  get alive(): boolean {
    return this.#ending === undefined;
  }

  /** Rejects with a `BenchFailure` if the step throws, outlasts the timeout or ends the process. */
  async request<Name extends CommandName>(
    command: Name,
    given: Commands[Name]['given'],
    timeoutSeconds: number,
  ): Promise<Commands[Name]['reply']> {
    let late = false;
    const timer = setTimeout(
      () => {
        late = true;
        this.#kill();
      },
      Math.min(timeoutSeconds * 1000, LONGEST_TIMER_MS),
    );
    const reply = await new Promise<Reply | undefined>((resolve) => {
      if (!this.alive) return resolve(undefined);
      this.#waiting = resolve;
      this.#channel.write(`${JSON.stringify({ command, given })}\n`);
    });
    clearTimeout(timer);

    const title = RUNTIME_TITLES[this.#runtime];
    if (late) throw timedOut(command, timeoutSeconds, this.#runtime);
    if (this.#ending instanceof Error)
      throw new BenchFailure('died', `${title} did not start: ${this.#ending.message}`);
    if (!reply) throw died(command, this.#ending as Ending, title);
    if ('thrown' in reply) throw new BenchFailure('threw', reply.thrown.message, reply.thrown.stack);
    return reply.value as Commands[Name]['reply'];
  }

  /** What the child has printed since the last call. Its pipes are read in no set order with its replies. */
  async takeOutput(): Promise<string> {
    await nextTurn();
    return this.output.take();
  }

  /** Resolves once the process has gone. */
  async close(): Promise<void> {
    this.#channel.end();
    const timer = setTimeout(() => this.#kill(), EXIT_GRACE_MS);
    await this.#ended;
    clearTimeout(timer);
  }

  #kill(): void {
    if (this.alive && this.pid) killTree(this.pid);
  }

  #listen(): void {
    for (const stream of [this.#process.stdout, this.#process.stderr]) {
      stream?.setEncoding('utf8').on('data', (text: string) => this.output.add(text));
    }
    let unread = '';
    this.#channel.setEncoding('utf8').on('data', (text: string) => {
      unread += text;
      if (!unread.endsWith('\n')) return;
      this.#waiting?.(parseReply(unread));
      unread = '';
    });
    // A broken channel means a dead child, which `#supervise` reports with its cause.
    this.#channel.on('error', () => {});
  }

  async #supervise(reaper: Reaper): Promise<void> {
    const { pid } = this;
    if (pid) reaper.watch(pid);
    this.#ending = await new Promise<Ending | Error>((resolve) => {
      let timer: NodeJS.Timeout | undefined;
      this.#process.on('error', resolve);
      this.#process.on('exit', () => {
        if (pid && process.platform !== 'win32') killTree(pid);
        timer = setTimeout(() => {
          for (const stream of this.#process.stdio) stream?.destroy();
        }, EXIT_GRACE_MS);
      });
      this.#process.on('close', (code, signal) => {
        clearTimeout(timer);
        resolve({ code, signal, lastOutput: this.output.tail });
      });
    });
    if (pid) reaper.forget(pid);
    this.optimiser?.discard();
    this.#waiting?.();
  }
}

function parseReply(line: string): Reply {
  try {
    return JSON.parse(line);
  } catch {
    return { thrown: { message: `The benchmark wrote to file descriptor ${CHANNEL_FD}, which the runner uses.` } };
  }
}
