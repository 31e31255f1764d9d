import { type ChildProcess, spawn } from 'node:child_process';
import { mkdtempSync, realpathSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { UserError } from '../../core/errors.js';
import type { WorkerScratch } from '../../core/runtime.js';
import { quietly } from '../../project/files/paths.js';
import { remove } from '../../project/system/files.js';
import { killLeftovers, killTree, treeOptions } from '../../project/system/processes.js';
import { Output } from '../process/worker.js';

/** A running browser. */
export interface Browser {
  readonly process: BrowserProcess;
  /** Opens a page that shares no process, storage or cache with any other. */
  open(url: string): Promise<Tab>;
  /** Whether a process with this command line may be that of a page. */
  runsPages(commandLine: string): boolean;
}

export interface Tab {
  close(): Promise<unknown>;
  /** Absent where the browser has no DevTools protocol. */
  inspect?(): Promise<Inspector>;
}

export interface Inspector {
  send<Reply>(method: string, params?: object): Promise<Reply>;
  /** Resolves with the next event of this name. */
  next<Event>(method: string): Promise<Event>;
}

export interface BrowserOptions {
  path: string;
  reaper: WorkerScratch['reaper'];
  /** V8 inlines only tiny functions. */
  littleInlining: boolean;
}

const LINES_SHOWN = 3;

/** A browser's processes, and the folder in which they keep all that they write. Both are gone however the run ends. */
export class BrowserProcess {
  readonly child: ChildProcess;
  readonly output = new Output();
  /** Rejects once the browser has ended, with what it said last. */
  readonly failure: Promise<never>;
  hasEnded = false;
  readonly #ended: Promise<void>;

  /** `argsFor` is given the folder. With `hasPipes`, the descriptors 3 and 4 are open too. */
  constructor({ path, reaper }: BrowserOptions, argsFor: (folder: string) => string[], hasPipes = false) {
    const folder = realpathSync(mkdtempSync(join(tmpdir(), 'ratchet-bench-')));
    reaper.discard(folder);
    const homes = ['TMPDIR', 'XDG_CONFIG_HOME', 'XDG_CACHE_HOME'].map((name) => [name, folder]);
    const env = { ...process.env, ...Object.fromEntries(homes), MOZ_CRASHREPORTER_DISABLE: '1' };
    const pipes = hasPipes ? (['pipe', 'pipe'] as const) : [];
    this.child = spawn(path, argsFor(folder), { env, stdio: ['ignore', 'ignore', 'pipe', ...pipes], ...treeOptions() });
    const { pid } = this.child;
    if (pid) reaper.watch(pid);
    this.child.stderr?.setEncoding('utf8').on('data', (text: string) => this.output.add(text));
    this.#ended = new Promise<Error | undefined>((resolve) => {
      this.child.on('error', resolve).on('exit', () => resolve(undefined));
    }).then(async (error) => {
      this.hasEnded = true;
      if (error) this.output.add(error.message);
      if (pid) killLeftovers(pid);
      // Its last words may still be in the pipe.
      await new Promise((resolve) => setImmediate(resolve));
      for (const stream of this.child.stdio) stream?.destroy();
      if (pid) reaper.forget(pid);
      quietly(() => remove(folder));
    });
    this.failure = this.#ended.then(() => Promise.reject(new UserError(describeEnd(path, this.output.tail))));
    this.failure.catch(() => {});
  }

  /** Nothing in its folder is worth a slow and orderly end. */
  kill(): Promise<void> {
    if (!this.hasEnded && this.child.pid) killTree(this.child.pid);
    return this.#ended;
  }
}

function describeEnd(path: string, output: string): string {
  if (/No usable sandbox|SUID sandbox helper/.test(output)) {
    return (
      `${path} did not start, since this system does not let it set up its sandbox. ` +
      "Use a browser from the system's own packages or from its maker, or allow unprivileged user namespaces."
    );
  }
  const problem = `The browser ${path} ended unexpectedly. Check that it starts, or give --runtime another one.`;
  return [problem, ...output.trim().split('\n').slice(-LINES_SHOWN)].join('\n').trim();
}

type Listener = (params: never, sessionId: string | undefined) => void;

/** Commands with ids and events with names, in JSON. The DevTools protocol and WebDriver BiDi both have that form. */
export class Connection {
  readonly #write: (text: string) => void;
  readonly #failure: Promise<never>;
  readonly #waiting = new Map<number, { resolve(result: never): void; reject(error: Error): void }>();
  readonly #listeners = new Map<string, Set<Listener>>();
  #lastId = 0;

  constructor(write: (text: string) => void, { failure }: BrowserProcess) {
    this.#write = write;
    this.#failure = failure;
  }

  send<Result>(method: string, params: object = {}, sessionId?: string): Promise<Result> {
    const id = ++this.#lastId;
    const answer = new Promise<Result>((resolve, reject) => this.#waiting.set(id, { resolve, reject }));
    this.#write(JSON.stringify({ id, method, params, sessionId }));
    return Promise.race([answer, this.#failure]);
  }

  next<Event>(method: string, sessionId?: string): Promise<Event> {
    const listeners = this.#listeners.get(method) ?? new Set();
    this.#listeners.set(method, listeners);
    const event = new Promise<Event>((resolve) => {
      const listener = (params: Event, from: string | undefined) => {
        if (from !== sessionId) return;
        listeners.delete(listener);
        resolve(params);
      };
      listeners.add(listener);
    });
    return Promise.race([event, this.#failure]);
  }

  receive(text: string): void {
    const { id, result, error, message = error?.message, method, params, sessionId } = JSON.parse(text);
    const waiting = this.#waiting.get(id);
    this.#waiting.delete(id);
    if (error) waiting?.reject(new UserError(`The browser refused a command (${message}). Try a newer version of it.`));
    else waiting?.resolve(result as never);
    for (const listener of this.#listeners.get(method) ?? []) listener(params as never, sessionId);
  }
}
