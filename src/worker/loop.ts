import type { Body } from './api/registry.js';

/**
 * Makes calls `from` up to `to`, each with `inputs[call & mask]`. Returns a promise only if the body returned a
 * thenable, so a sync body pays for no `await`.
 */
export type Loop = (inputs: unknown[], mask: number, from: number, to: number) => Promise<void> | undefined;

// A number goes to a typed array, since a fraction stored anywhere else is boxed. The input is loaded anew for each
// call, through an index the compiler cannot know, so work on it cannot be hoisted out of the loop.
const calls = (call: string, onThenable: string) => `
  for (let i = from; i < to; i++) {
    const result = ${call};
    if (typeof result === 'number') numbers[0] = result;
    else {
      sink.value = result;
      if (typeof result === 'object' ? result !== null : typeof result === 'function') {
        if (typeof result.then === 'function') ${onThenable};
      }
    }
  }`;

/** Starts the name of each generated function, by which a profile knows it. */
export const LOOP_NAME = 'ratchetBenchLoop';

let generated = 0;

/** Where a loop stores each result, so that the work on it cannot be optimised away. */
export class Sink {
  readonly numbers = new Float64Array(1);
  /** The sink itself, until a result is stored that is no number. */
  value: unknown = this;

  clear(): void {
    this.value = this;
  }

  /** A result since `clear`: the latest, unless only some were numbers. */
  get latest(): unknown {
    return this.value === this ? this.numbers[0] : this.value;
  }
}

/** Compiles a loop for this body alone, so that the call in it has seen no other function. */
export function generateLoop(body: Body, takesInput: boolean, sink: Sink): Loop {
  const call = takesInput ? 'body(inputs[i & mask])' : 'body()';
  // The serial number keeps V8's cache from sharing code and type feedback between loops.
  const source = `'use strict'; // loop ${generated++}
    async function ${LOOP_NAME}Async(pending, inputs, mask, from, to) {
      sink.value = await pending;
      ${calls(call, 'sink.value = await result')}
    }
    return function ${LOOP_NAME}(inputs, mask, from, to) {
      ${calls(call, `return ${LOOP_NAME}Async(result, inputs, mask, i + 1, to)`)}
    }
    //# sourceURL=ratchet-bench:loop`;
  return new Function('body', 'numbers', 'sink', source)(body, sink.numbers, sink);
}

/** A lone input serves every call. */
export function maskFor(inputs: unknown[]): number {
  return inputs.length > 1 ? -1 : 0;
}
