// `bytes` turns a time into a throughput, and a group ranks its members.
import { bench, group } from 'ratchet-bench';
import { seededRandom } from './random.js';

type Run = [byte: number, count: number];

function procedural(data: Uint8Array): Run[] {
  const runs: Run[] = [];
  for (let start = 0, end = 1; end <= data.length; end++) {
    if (end < data.length && data[end] === data[start]) continue;
    runs.push([data[start] as number, end - start]);
    start = end;
  }
  return runs;
}

function functional(data: Uint8Array): Run[] {
  const starts = [...data.keys()].filter((at) => at === 0 || data[at] !== data[at - 1]);
  return starts.map((start, run) => [data[start] as number, (starts[run + 1] ?? data.length) - start]);
}

function setup(): Uint8Array {
  const random = seededRandom();
  let byte = 0;
  return Uint8Array.from({ length: 8192 }, () => (random() < 0.1 ? ++byte : byte));
}

group('encode', () => {
  bench('procedural', { setup, bytes: (data) => data.length }, procedural);
  bench('functional', { setup, bytes: (data) => data.length }, functional);
});
