import type { Benchmark } from './benchmark.js';
import { nowNs, resourceUsage } from './clock.js';
import { maskFor } from './loop.js';
import { waitedForCpuNs } from './stopwatch.js';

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
      const cpuNs = 1000 * (after.userCPUTime + after.systemCPUTime - before.userCPUTime - before.systemCPUTime);
      const hasSlept = after.voluntaryContextSwitches > before.voluntaryContextSwitches;
      const ownNs = Math.max(0, elapsedNs - (waitedForCpuNs() - queuedNs));
      wallNs += ownNs;
      busyNs += hasSlept ? Math.min(ownNs, cpuNs) : ownNs;
    });
  }
  return wallNs > 0 ? 1 - busyNs / wallNs : 0;
}
