import assert from 'node:assert/strict';
import { test } from 'node:test';
import type { Runnable } from './api/registry.js';
import { Benchmark } from './benchmark.js';
import { Marks } from './marks.js';

function spin(ms) {
  for (const startMs = performance.now(); performance.now() - startMs < ms; );
}

async function started(body, marks: Runnable['marks'] = 'required', options = {}) {
  const timer = new Marks();
  const benchmark = new Benchmark({ options, body: (input) => body(timer, input), marks }, undefined, timer);
  return { benchmark, first: await benchmark.first({ check: false }) };
}

/** The least of a few slices, which a busy machine does not move. */
async function markedMs(benchmark) {
  const times = [];
  for (let slice = 0; slice < 5; slice++) times.push((await benchmark.slice(1)).wallNs / 1e6);
  return Math.min(...times);
}

test('only the marked part is timed, and a mark that is left out is the end of the call', async () => {
  const bodies = {
    both: (timer) => [spin(5), timer.start(), spin(0.2), timer.end(), spin(5)],
    start: (timer) => [spin(5), timer.start(), spin(0.2)],
    end: (timer) => [spin(0.2), timer.end(), spin(5)],
    async: async (timer) => [await spin(5), timer.start(), await spin(0.2), timer.end(), await spin(5)],
  };
  for (const [name, body] of Object.entries(bodies)) {
    const ms = await markedMs((await started(body, 'optional')).benchmark);
    assert.ok(ms > 0.15 && ms < 2, `${name}: ${ms} ms`);
  }
});

test('where marks may repeat, the last start and the last end count', async () => {
  const bodies = {
    start: (timer) => [timer.start(), spin(5), timer.start(), spin(0.2), timer.end()],
    end: (timer) => [timer.start(), timer.end(), spin(0.2), timer.end()],
    both: (timer) => [timer.start(), spin(5), timer.end(), timer.start(), spin(0.2), timer.end()],
  };
  for (const [name, body] of Object.entries(bodies)) {
    const ms = await markedMs((await started(body, 'repeatable')).benchmark);
    assert.ok(ms > 0.15 && ms < 2, `${name}: ${ms} ms`);
  }
  const leftOpen = (timer) => [timer.start(), timer.end(), timer.start()];
  await assert.rejects(started(leftOpen, 'repeatable'), /without calling end\(\)/);
});

test('a slice makes calls until they have reported its operations, with `fresh` before each', async () => {
  const seen = [];
  const body = (timer, input) => timer.record(700, seen.push(input) && 100);
  const { benchmark } = await started(body, 'required', { fresh: () => seen.length });
  const { calls, wallNs, marked } = await benchmark.slice(250);
  assert.deepEqual({ calls, wallNs, marked, seen }, { calls: 300, wallNs: 2100, marked: 'fixed', seen: [0, 1, 2, 3] });
});

test('a body that asks for its count makes a slice in one call, however many operations it reports for each', async () => {
  for (const [factor, counts] of [
    [1, [1, 500]],
    [10, [1, 50]],
  ] as const) {
    const asked = [];
    const { benchmark } = await started((timer) => timer.record(1, factor * asked[asked.push(timer.count) - 1]));
    const { calls, marked } = await benchmark.slice(500);
    assert.deepEqual({ calls, marked, asked }, { calls: 500, marked: 'sized', asked: counts });
  }
});

test('a body that need not mark is a plain one until it does', async () => {
  let calls = 0;
  const { benchmark, first } = await started((timer) => ++calls > 5 && [spin(5), timer.start()], 'optional');
  assert.deepEqual([first.marked, (await benchmark.slice(3)).marked], [undefined, undefined]);
  assert.equal((await benchmark.slice(2)).marked, 'fixed');
  assert.ok((await markedMs(benchmark)) < 1);
});

test('a timer that is misused fails the benchmark, and says how', async () => {
  const misuses: [(timer) => unknown, RegExp][] = [
    [() => {}, /without calling start\(\) and end\(\)/],
    [(timer) => timer.start(), /without calling end\(\)/],
    [(timer) => timer.end(), /before start\(\)/],
    [(timer) => [timer.start(), timer.start()], /only once/],
    [(timer) => [timer.start(), timer.end(), timer.end()], /only once/],
    [(timer) => [timer.start(), timer.end(0)], /1 or more, not 0/],
    [(timer) => [timer.start(), timer.record(1)], /not both/],
    [(timer) => timer.record(undefined), /0 or more, not undefined/],
  ];
  for (const [body, message] of misuses) await assert.rejects(started(body), message);
});
