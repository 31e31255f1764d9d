import { AsyncLocalStorage } from 'node:async_hooks';

const lane = new AsyncLocalStorage<number>();

/** The lane of the step that is running, from 0. No other running step has it. Undefined for a step that runs alone. */
export function currentLane(): number | undefined {
  return lane.getStore();
}

export function inLane<T>(number: number, work: () => T): T {
  return lane.run(number, work);
}
