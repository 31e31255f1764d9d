import assert from 'node:assert/strict';
import { test } from 'node:test';
import { stripVTControlCharacters } from 'node:util';
import { showProgress } from './progress.js';

function watch(t, isTTY) {
  let nowMs = 0;
  t.mock.method(performance, 'now', () => nowMs);
  t.mock.timers.enable({ apis: ['setTimeout'] });
  const { env } = process;
  process.env = {};
  t.after(() => (process.env = env));
  const writes = [];
  const progress = showProgress({ isTTY, columns: 60, write: (text) => writes.push(text) });
  const pass = (spanMs) => {
    for (const endMs = nowMs + spanMs; nowMs < endMs; t.mock.timers.tick(100)) nowMs += 100;
  };
  return { progress, writes, pass };
}

const RUNNING = {
  type: 'progress',
  stage: 'measuring',
  id: 'a'.repeat(100),
  round: 1,
  turn: 5,
  turns: 13,
  finished: 0,
  total: 13,
  remainingMs: 30_000,
};

test('a log has a line within a second, and then one every ten seconds whatever the run is doing', (t) => {
  const { progress, writes, pass } = watch(t, false);
  progress.show({ type: 'stage', stage: 'building' });
  pass(900);
  assert.deepEqual(writes, ['Building\n']);
  progress.show({ ...RUNNING, stage: 'loading', finished: 4, remainingMs: 5000 });
  pass(10_000);
  progress.show(RUNNING);
  pass(10_000);
  progress.stop();
  pass(60_000);
  assert.deepEqual(writes.slice(1), [
    'Loading bench files: 4/13\n',
    'Running 13 benchmarks\n',
    'Measuring, round 1: 5/13, about 20 s left\n',
  ]);
});

test('a command that is over at once logs nothing', (t) => {
  const { progress, writes, pass } = watch(t, false);
  progress.show({ ...RUNNING, stage: 'loading' });
  pass(300);
  progress.stop();
  pass(60_000);
  assert.deepEqual(writes, []);
});

test('on a terminal the line shows at once, fits, counts down and stays away once cleared', (t) => {
  const { progress, writes, pass } = watch(t, true);
  const line = () => stripVTControlCharacters(writes.at(-1)).replace('\r', '');
  progress.show({ ...RUNNING, finished: 2 });
  assert.match(line(), /^Measuring, round 1: 5\/13, 2 of 13 done, about 30 s left {2}a+$/);
  assert.equal(line().length, 59);
  pass(2000);
  assert.match(line(), /about 28 s left/);
  progress.stop();
  pass(5000);
  assert.equal(line(), '');
});
