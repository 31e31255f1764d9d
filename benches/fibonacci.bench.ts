// `args` makes one benchmark per value, which shows how a cost grows.
import { bench, group } from 'ratchet-bench';

function recursive(n: number): number {
  return n < 2 ? n : recursive(n - 1) + recursive(n - 2);
}

function iterative(n: number): number {
  let current = 0;
  let next = 1;
  for (let step = 0; step < n; step++) {
    const sum = current + next;
    current = next;
    next = sum;
  }
  return current;
}

group('fibonacci', () => {
  bench('recursive', { args: [10, 20, 25] }, recursive);
  bench('iterative', { args: [10, 20, 25] }, iterative);
});
