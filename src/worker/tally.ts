import { createRequire } from 'node:module';
import type * as Os from 'node:os';
import type { Slice } from '../core/measurement.js';
import type { Tallied } from '../core/protocol.js';
import { cpuNsBetween, waitedForCpuNs } from '../project/system/cpu-clock.js';
import type { Benchmark } from './benchmark.js';
import { nowNs, resourceUsage } from './clock.js';
import { type Loop, maskFor } from './loop.js';
import { Marks } from './marks.js';
import { emptyQueues } from './queues.js';

/** Marks where the body starts and stops, with a call into libuv at which valgrind writes out what it has counted. */
export class Tally {
  readonly #mark = (createRequire(process.execPath)('node:os') as typeof Os).getPriority;
  #marks = 0;
  #bodies: number[] = [];
  #isOpen = false;

  async take(benchmark: Benchmark, calls: number): Promise<Tallied> {
    const { callsMade } = benchmark;
    this.#marks = 0;
    this.#bodies = [];
    await benchmark.inBatches(calls, (loop, inputs, count) =>
      benchmark.marks?.kind ? loop(inputs, 0, 0, 1) : this.#count(loop, inputs, count),
    );
    return { calls: benchmark.callsMade - callsMade, marks: this.#marks, bodies: this.#bodies };
  }

  /** What the calls leave in a queue is counted too. The empty stretch before them holds what emptying the queues costs. */
  async #count(loop: Loop, inputs: unknown[], calls: number): Promise<void> {
    const mask = maskFor(inputs);
    this.#isOpen = true;
    this.#marks += 2;
    await emptyQueues();
    this.#mark();
    await emptyQueues();
    this.#mark();
    const pending = loop(inputs, mask, 0, calls);
    if (pending) await pending;
    await emptyQueues();
    this.stop();
  }

  start(): void {
    this.#isOpen = true;
    this.#marks += 2;
    this.#mark();
    this.#mark();
  }

  stop(): void {
    if (!this.#isOpen) return;
    this.#mark();
    this.#isOpen = false;
    this.#bodies.push(this.#marks++);
  }

  /** Leaves the stretch that was stopped last out of the count. */
  discardLast(): void {
    this.#bodies.pop();
  }
}

/** For a body that marks its own timed part. The readings of the clock lie outside what is counted. */
export class TalliedMarks extends Marks {
  readonly #tally: Tally;

  constructor(tally: Tally) {
    super();
    this.#tally = tally;
  }

  override open(operations: number): void {
    super.open(operations);
    this.#tally.start();
  }

  override start(): void {
    if (this.hasEnded) this.#tally.discardLast();
    super.start();
    this.#tally.start();
  }

  override end(operations?: number): number {
    this.#tally.stop();
    if (this.hasEnded)
      throw new Error('Instructions cannot be counted after a second end(). Call it once for a start().');
    return super.end(operations);
  }

  override record(elapsedNs: number, operations?: number): void {
    this.#tally.stop();
    super.record(elapsedNs, operations);
  }

  override close(slice: Slice): void {
    this.#tally.stop();
    super.close(slice);
  }
}

const SPAN_NS = 20e6;

/** The share of the body's time in which it sleeps. Time that other processes take from it is no part of that. */
export async function waitingShareOf(benchmark: Benchmark): Promise<number> {
  let [wallNs, busyNs] = [0, 0];
  const startNs = nowNs();
  for (let calls = 1; nowNs() - startNs < SPAN_NS; calls *= 2) {
    await benchmark.inBatches(calls, async (loop, inputs, count) => {
      const [queuedNs, before, fromNs] = [waitedForCpuNs(), resourceUsage(), nowNs()];
      await loop(inputs, maskFor(inputs), 0, count);
      const [elapsedNs, after] = [nowNs() - fromNs, resourceUsage()];
      const cpuNs = cpuNsBetween(before, after);
      const hasSlept = after.voluntaryContextSwitches > before.voluntaryContextSwitches;
      const ownNs = Math.max(0, elapsedNs - (waitedForCpuNs() - queuedNs));
      wallNs += ownNs;
      busyNs += hasSlept ? Math.min(ownNs, cpuNs) : ownNs;
    });
  }
  return wallNs > 0 ? 1 - busyNs / wallNs : 0;
}
