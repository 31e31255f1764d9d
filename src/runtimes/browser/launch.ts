// This file and what it imports are loaded only for a run in a browser.

import type { Installation, WorkerOptions } from '../../core/runtime.js';
import { Mutex } from '../../core/util.js';
import type { Browser, BrowserOptions } from './driver.js';
import { Scripts } from './scripts.js';

export { PageWorker } from './worker.js';

/** The browsers of one run: the usual one, and one with other flags for a profile. */
export class Browsers {
  readonly scripts = new Scripts();
  readonly starting = new Mutex();
  readonly #path: string;
  readonly #launch: (options: BrowserOptions) => Promise<Browser>;
  readonly #running = new Map<boolean, Promise<Browser>>();

  constructor({ path }: Installation, launch: (options: BrowserOptions) => Promise<Browser>) {
    this.#path = path;
    this.#launch = launch;
  }

  /** Starts another where the last has ended, so that one crash does not fail every later benchmark. */
  async browserFor({ scratch, timing }: WorkerOptions): Promise<Browser> {
    const littleInlining = !!timing?.littleInlining;
    const known = await this.#running.get(littleInlining)?.catch(() => undefined);
    if (known && !known.process.hasEnded) return known;
    const launched = this.#launch({ path: this.#path, reaper: scratch.reaper, littleInlining });
    this.#running.set(littleInlining, launched);
    const [browser] = await Promise.all([launched, this.scripts.runner()]);
    return browser;
  }

  async stop(): Promise<void> {
    for (const launched of this.#running.values()) await (await launched.catch(() => undefined))?.process.kill();
  }
}
