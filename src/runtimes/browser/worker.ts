import { setTimeout as sleep } from 'node:timers/promises';
import { BenchFailure } from '../../core/errors.js';
import type { Slice } from '../../core/measurement.js';
import type { CommandName, Commands, Coverage, Load, Reply } from '../../core/protocol.js';
import type { Worker, WorkerOptions } from '../../core/runtime.js';
import { timerMs } from '../../core/util.js';
import { quietly } from '../../project/files/paths.js';
import { pinToCpu } from '../../project/system/pin.js';
import { during, Output, timedOut } from '../process/worker.js';
import type { Order } from './channel.js';
import type { Browser, Tab } from './driver.js';
import { type Inspection, inspect } from './inspection.js';
import type { Browsers } from './launch.js';
import { PageServer } from './server.js';
import { PageThread, pageProcessesOf } from './thread.js';

/** A page that takes longer to close is stuck, and ends with its browser. */
const CLOSE_GRACE_MS = 5000;
/** A first start of a browser, from a cold disk, may take this long whatever a benchmark's own limit is. */
const START_SECONDS = 60;

/** A worker that is a page, in a browser that the run's workers share. */
export class PageWorker implements Worker {
  readonly #output = new Output();
  readonly #server: PageServer;
  readonly #opened: Promise<{ browser: Browser; tab: Tab }>;
  readonly #ready: Promise<unknown>;
  #thread: PageThread | undefined;
  #inspection: Inspection = {};
  /** Gives the page its next order. Set while the page waits for one. */
  #answer: ((order: Order) => void) | undefined;
  #waiting: ((reply?: Reply) => void) | undefined;
  #isGone = false;
  #closed: Promise<void> | undefined;

  constructor(browsers: Browsers, options: WorkerOptions) {
    this.#server = new PageServer(options, browsers.scripts, {
      onMessage: ({ reply = { value: null }, output }, answer) => {
        this.#output.add(output);
        this.#answer = answer;
        this.#waiting?.(reply);
      },
      onGone: () => this.#end(),
    });
    const hasLoaded = this.#nextReply();
    let earlier: number[] = [];
    let opened: (value: Promise<{ browser: Browser; tab: Tab }>) => void = () => {};
    this.#opened = new Promise((resolve) => (opened = resolve));
    // One page starts at a time, so that a new process of the browser is known to be this page's.
    this.#ready = browsers.starting.run(async () => {
      const open = async () => {
        const [browser, url] = await Promise.all([browsers.browserFor(options), this.#server.listen()]);
        earlier = pageProcessesOf(browser);
        return { browser, tab: await browser.open(url) };
      };
      opened(open());
      const { browser } = await this.#opened;
      if (!(await Promise.race([hasLoaded, browser.process.failure]))) return;
      const added = pageProcessesOf(browser).filter((pid) => !earlier.includes(pid));
      if (added.length > 0) this.#thread = await PageThread.among(added, (ms) => this.#order({ command: 'spin', ms }));
    });
    // The first request reports it.
    this.#ready.catch(() => {});
  }

  async request<Name extends CommandName>(
    command: Name,
    given: Commands[Name]['given'],
    timeoutSeconds: number,
  ): Promise<Commands[Name]['reply']> {
    await this.#within(Math.max(timeoutSeconds, START_SECONDS), 'prepare', () => this.#ready);
    return (await this.#within(timeoutSeconds, command, () =>
      this.#carryOut(command, given),
    )) as Commands[Name]['reply'];
  }

  async takeOutput(): Promise<string> {
    return this.#output.take();
  }

  async pin(cpu: number): Promise<boolean> {
    return !!this.#thread && pinToCpu(this.#thread.pid, cpu);
  }

  kill(): void {
    void this.close();
  }

  close(): Promise<void> {
    this.#closed ??= this.#close();
    return this.#closed;
  }

  async #within<T>(timeoutSeconds: number, command: CommandName, work: () => Promise<T>): Promise<T> {
    let timer: NodeJS.Timeout | undefined;
    const late = new Promise<never>((_, reject) => {
      const giveUp = () => {
        reject(timedOut(command, timeoutSeconds));
        this.kill();
      };
      timer = setTimeout(giveUp, timerMs(1000 * timeoutSeconds));
    });
    try {
      return await Promise.race([work(), late]);
    } catch (error) {
      throw error === GONE ? new BenchFailure('died', describeLoss(command)) : error;
    } finally {
      clearTimeout(timer);
    }
  }

  async #carryOut(command: CommandName, given: unknown): Promise<unknown> {
    const order = () => this.#order({ command, given } as Order);
    const { profiler, ends } = this.#inspection;
    switch (command) {
      case 'supply':
      case 'load':
        return this.#load(command, given as Load);
      case 'slice':
        return this.#thread ? this.#thread.timing(order as () => Promise<Slice>) : order();
      case 'startProfile':
        return this.#unblocked(async () => profiler?.start());
      case 'stopProfile':
        return this.#unblocked(async () => profiler?.stop());
      case 'coverage':
        return { ...((await order()) as Coverage), ends: await this.#unblocked(async () => ends?.() ?? []) };
      default:
        return order();
    }
  }

  async #load(command: 'supply' | 'load', given: Load): Promise<unknown> {
    const urlOf = this.#server.publish(given.bundle);
    const { tab } = await this.#opened;
    const { inspect: attach } = tab;
    if (attach && given.watch) this.#inspection = await this.#unblocked(async () => inspect(await attach(), given));
    const served = { ...given, bundle: urlOf(given.bundle), copy: given.copy && urlOf(given.copy) };
    return this.#order({ command, given: served } as Order);
  }

  async #unblocked<T>(work: () => Promise<T>): Promise<T> {
    await this.#order({ command: 'unblock' });
    return work();
  }

  async #order(order: Order): Promise<unknown> {
    const answer = this.#answer;
    if (this.#isGone || !answer) throw GONE;
    this.#answer = undefined;
    const replied = this.#nextReply();
    answer(order);
    const reply = await replied;
    if (!reply) throw GONE;
    if ('thrown' in reply)
      throw new BenchFailure('threw', this.#server.withSourceLine(reply.thrown.message), reply.thrown.stack);
    return reply.value;
  }

  /** Undefined once the page has gone. */
  #nextReply(): Promise<Reply | undefined> {
    return new Promise((resolve) => (this.#waiting = resolve));
  }

  #end(): void {
    this.#isGone = true;
    this.#waiting?.();
  }

  async #close(): Promise<void> {
    const isBusy = !this.#answer && !this.#isGone;
    this.#end();
    // A browser waits for a page that is stuck in a loop.
    if (isBusy && this.#thread) quietly(() => process.kill(this.#thread?.pid as number, 'SIGKILL'));
    else this.#answer?.({ command: 'unblock' });
    const opened = await this.#opened.catch(() => undefined);
    if (opened) {
      const timeout = new AbortController();
      const isStuck = sleep(CLOSE_GRACE_MS, true, { signal: timeout.signal }).catch(() => false);
      const closed = opened.tab.close().then(
        () => false,
        () => false,
      );
      if (await Promise.race([closed, isStuck])) await opened.browser.process.kill();
      timeout.abort();
    }
    this.#server.close();
  }
}

const GONE = Symbol('gone');

function describeLoss(command: CommandName): string {
  return `The page crashed or was closed ${during(command)}. Most crashes come from a lack of memory, so look for a leak.`;
}
