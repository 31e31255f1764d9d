// Sorting uses up its input. Without `fresh`, every call but the first would sort a sorted array.
import assert from 'node:assert';
import { bench, group } from 'ratchet-bench';
import { seededRandom } from './random.js';

function insertionSort(numbers: number[]): number[] {
  for (let sorted = 1; sorted < numbers.length; sorted++) {
    const value = numbers[sorted] as number;
    let at = sorted;
    for (; at > 0 && (numbers[at - 1] as number) > value; at--) numbers[at] = numbers[at - 1] as number;
    numbers[at] = value;
  }
  return numbers;
}

const sorts = { builtin: (numbers: number[]) => numbers.sort((a, b) => a - b), insertion: insertionSort };

group('sort', () => {
  for (const [name, sort] of Object.entries(sorts)) {
    bench(
      name,
      {
        args: [20, 2000],
        setup: (length) => Array.from({ length }, seededRandom()),
        fresh: (numbers) => numbers.slice(),
        elements: (numbers) => numbers.length,
        check: (sorted) => assert(sorted.every((value, at) => value >= (sorted[at - 1] ?? 0))),
      },
      sort,
    );
  }
});
