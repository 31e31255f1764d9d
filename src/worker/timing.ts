import type { Slice } from '../core/measurement.js';
import { isThenable } from './api/registry.js';
import { add, nowNs, resourceUsage, spentSince } from './clock.js';
import { type Loop, maskFor } from './loop.js';
import { deferredNs, markQueues } from './queues.js';

/** Times the calls, and with `watchesQueues` what they leave in a queue too. Returns the time of that part. */
export async function timeBatch(
  slice: Slice,
  loop: Loop,
  { inputs, calls, watchesQueues }: { inputs: unknown[]; calls: number; watchesQueues: boolean },
): Promise<number> {
  const mask = maskFor(inputs);
  if (watchesQueues) markQueues();
  const before = resourceUsage();
  // The first reading warms the clock's own code. The next two give its cost, as it is at this moment.
  nowNs();
  const readNs = nowNs();
  const startNs = nowNs();
  const pending = loop(inputs, mask, 0, calls);
  if (pending) await pending;
  const endNs = nowNs();
  const queuedNs = watchesQueues ? await deferredNs(endNs) : 0;
  add(slice, calls, spentSince(before, endNs - startNs + queuedNs, startNs - readNs));
  return queuedNs;
}

/** Times one call with no loop around it, since compiling the loop would count too. */
export async function timeCall(slice: Slice, body: (...given: unknown[]) => unknown, given: unknown[]) {
  // V8 compiles a function at its first use, which for these must not be between the readings.
  markQueues();
  await deferredNs(nowNs());
  isThenable(nowNs());

  markQueues();
  const before = resourceUsage();
  nowNs();
  const readNs = nowNs();
  const startNs = nowNs();
  const returned = body(...given);
  const isAsync = isThenable(returned);
  const result = isAsync ? await returned : returned;
  const endNs = nowNs();
  slice.spanNs = endNs - startNs + (await deferredNs(endNs));
  add(slice, 1, spentSince(before, slice.spanNs, startNs - readNs));
  return { result, isAsync };
}
