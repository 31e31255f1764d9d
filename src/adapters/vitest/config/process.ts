import { type ChildProcess, fork } from 'node:child_process';
import { createRequire } from 'node:module';
import type { Socket } from 'node:net';
import { stripVTControlCharacters } from 'node:util';
import type { Alias, Jsx, Plugins } from '../../../core/bundling.js';
import { UserError } from '../../../core/errors.js';
import { timerMs } from '../../../core/util.js';
import type { Reaper } from '../../../project/scratch.js';
import { killTree, treeOptions } from '../../../project/system/processes.js';

/** One project of a config, as vitest has resolved it. Paths are absolute. Any value may be a secret. */
export interface VitestProject {
  root: string;
  /** The config, and the files that it imports. */
  configFiles: string[];
  benchFiles: string[];
  alias: Alias[];
  /** Expressions, by the name that each replaces. */
  define: Record<string, string>;
  env: Record<string, string>;
  conditions: string[];
  extensions: string[];
  jsx: Jsx;
  /** Where neither `jsx` nor a tsconfig names one. */
  defaultJsxRuntime: 'automatic' | 'classic';
  setUpFiles: string[];
  environment: string;
  environmentOptions: Record<string, object | undefined>;
  /** The names of its own plugins that can resolve, load or change a module. */
  plugins: string[];
}

/** What can be asked of the process that holds a config. `project` is a place in the list that `open` gave. */
export interface VitestService {
  /** `vitest` is the folder of that package. Without a `config`, vitest looks for one. */
  open(given: { vitest: string; config?: string }): Promise<VitestProject[]>;
  /** Where Vite takes an import, and whether one of the project's own plugins said so. */
  resolve(given: {
    project: number;
    specifier: string;
    importer: string;
  }): Promise<{ id: string; own: boolean } | null>;
  /** Each gives nothing where no plugin of the project has loaded or changed the module. */
  load(given: { project: number; id: string }): Promise<string | null>;
  transform(given: { project: number; id: string; code: string; isLoaded: boolean }): Promise<string | null>;
}

/** Reading a config is no step of a benchmark, so a short `timeout` does not hold for it. */
const LEAST_TIMEOUT_SECONDS = 60;

const MOST_PRINTED = 2000;

type Reply = { value?: unknown; error?: string };

/** The process that holds a config. It keeps the runner alive only while a request is open. */
export class VitestProcess {
  readonly #child: ChildProcess;
  readonly #timeoutSeconds: number;
  readonly #reaper: Reaper | undefined;
  readonly #waiting = new Map<number, (reply: Reply) => void>();
  #serial = 0;
  /** The end of what it has written to stderr. */
  #printed = '';
  #ended: string | undefined;

  constructor(cwd: string, timeoutSeconds: number, reaper?: Reaper) {
    this.#timeoutSeconds = Math.max(timeoutSeconds, LEAST_TIMEOUT_SECONDS);
    this.#reaper = reaper;
    this.#child = fork(createRequire(import.meta.url).resolve('#vitest'), {
      cwd,
      execArgv: [],
      stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
      ...treeOptions(),
    });
    if (this.#child.pid) reaper?.watch(this.#child.pid);
    this.#child
      .on('message', (reply: Reply & { serial: number }) => this.#waiting.get(reply.serial)?.(reply))
      .on('error', ({ message }) => this.close(message))
      .on('exit', (code, signal) => this.close(this.#describeExit(signal ?? `exit code ${code}`)));
    const stderr = this.#child.stderr as Socket | null;
    stderr?.setEncoding('utf8').unref();
    stderr?.on('data', (text: string) => {
      this.#printed = (this.#printed + text).slice(-MOST_PRINTED);
    });
    this.#child.unref();
    this.#child.channel?.unref();
  }

  async ask<Command extends keyof VitestService>(
    command: Command,
    given: Parameters<VitestService[Command]>[0],
  ): Promise<Awaited<ReturnType<VitestService[Command]>>> {
    if (this.#ended) throw new UserError(this.#ended);
    const serial = this.#serial++;
    const seconds = this.#timeoutSeconds;
    const timer = setTimeout(() => this.close(`vitest did not answer in ${seconds} s`), timerMs(seconds * 1000));
    const { value, error } = await new Promise<Reply>((resolve) => {
      this.#waiting.set(serial, resolve);
      this.#child.send({ serial, command, given });
    });
    clearTimeout(timer);
    this.#waiting.delete(serial);
    if (error !== undefined) throw new UserError(stripVTControlCharacters(error));
    return value as Awaited<ReturnType<VitestService[Command]>>;
  }

  /** The plugins of the project with this number, for the tree at `root`. */
  pluginsOf(project: number, root: string): Plugins {
    return {
      root,
      resolve: (specifier, importer) => this.ask('resolve', { project, specifier, importer }),
      load: (id) => this.ask('load', { project, id }),
      transform: (id, code, isLoaded) => this.ask('transform', { project, id, code, isLoaded }),
    };
  }

  close(reason = 'vitest has been closed'): void {
    if (this.#ended) return;
    this.#ended = reason;
    for (const answer of this.#waiting.values()) answer({ error: reason });
    if (!this.#child.pid) return;
    killTree(this.#child.pid);
    this.#reaper?.forget(this.#child.pid);
  }

  #describeExit(how: string): string {
    const printed = stripVTControlCharacters(this.#printed).trim();
    return printed ? `vitest ended with ${how}, after it printed:\n${printed}` : `vitest ended with ${how}`;
  }
}
