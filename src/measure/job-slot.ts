import { AsyncLocalStorage } from 'node:async_hooks';

const slot = new AsyncLocalStorage<number>();

/** The slot of the step that is running, from 0. No other running step has it. Undefined for a step that runs alone. */
export function currentSlot(): number | undefined {
  return slot.getStore();
}

export function inSlot<T>(number: number, work: () => T): T {
  return slot.run(number, work);
}
