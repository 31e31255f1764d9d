import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { currentSlot, oneOff, takeTurns } from './schedule.js';

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

/** Jobs that note who runs beside them, and in which slot. */
function watchedJobs(counts) {
  const running = new Set();
  const steps = [];
  async function* stepsOf(id, count) {
    for (let step = 1; ; step++) {
      const slot = currentSlot();
      assert.ok(!running.has(slot));
      running.add(slot);
      for (let wait = 0; wait <= id; wait++) await nextTurn();
      assert.equal(currentSlot(), slot);
      steps.push({ id, slot, atOnce: running.size });
      running.delete(slot);
      if (step === count) return id;
      yield;
    }
  }
  return { steps, stepsOf, jobs: counts.map((count, id) => ({ id: `${id}`, steps: stepsOf(id, count) })) };
}

test('steps that run at once have slots of their own, and the values keep the order of the jobs', async () => {
  const { jobs, steps } = watchedJobs([5, 1, 3, 2, 4]);
  const done = await takeTurns(jobs, () => {}, { slots: 3 });
  assert.deepEqual(done, [0, 1, 2, 3, 4]);
  assert.equal(steps.length, 15);
  assert.deepEqual(new Set(steps.map(({ slot }) => slot)), new Set([0, 1, 2]));
  assert.equal(Math.max(...steps.map(({ atOnce }) => atOnce)), 3);
});

test('a job that must be alone, or asks to go again, runs after the others and only once more', async () => {
  const { jobs, steps, stepsOf } = watchedJobs([1, 1, 2, 2]);
  jobs[0].again = () => stepsOf(9, 1);
  jobs[1].alone = true;
  const done = await takeTurns(jobs, () => {}, { slots: 2 });
  assert.equal(done[0], 9);
  assert.deepEqual(
    steps.slice(5),
    [9, 1].map((id) => ({ id, slot: undefined, atOnce: 1 })),
  );
});

test('an error is thrown once the running steps have ended, and no more are started', async () => {
  const { jobs, steps } = watchedJobs([1, 3, 1]);
  const onDone = () => assert.fail('enough');
  await assert.rejects(
    takeTurns(jobs, () => {}, { slots: 2, onDone }),
    /enough/,
  );
  assert.deepEqual(
    steps.map(({ id }) => id),
    [0, 1],
  );
});

/** For each suite, the milliseconds of each step of each job. As in real runs, a first step takes twice as long. */
const job = (steps, stepMs) => times(steps, (step) => (step === 0 ? 2 : 1) * stepMs);
const SUITES = {
  'one benchmark': [job(3, 200)],
  'a plain run': times(13, (index) => job(index % 5 ? 3 : 5, 150 + 20 * (index % 4))),
  'a gate': times(13, (index) => job([3, 4, 3, 6][index % 4], 400)),
  'a gate with one slow benchmark': times(10, (index) => job(4, index === 1 ? 8000 : 300)),
  'mostly metrics': times(40, (index) => (index % 4 ? job(1, 50) : job(3, 300))),
  '--only-changed': times(200, (index) => (index % 20 === 3 ? job(4, 400) : job(1, 2))),
  '--test': times(1200, (index) => job(1, 40 + (index % 7) * 5)),
};

async function assertEstimates(t, suite, { saysStepsLeft = false, installMs = 0 } = {}) {
  let nowMs = 0;
  t.mock.method(performance, 'now', () => nowMs);
  async function* stepsOf(stepsMs, index) {
    if (index === 0) await oneOff(async () => (nowMs += installMs));
    for (const [step, stepMs] of stepsMs.entries()) {
      nowMs += stepMs;
      if (step < stepsMs.length - 1) yield saysStepsLeft ? stepsMs.length - 1 - step : undefined;
    }
  }
  const shown = [];
  await takeTurns(
    suite.map((stepsMs, index) => ({ id: `${index}`, steps: stepsOf(stepsMs, index) })),
    (progress) => shown.push({ ...progress, atMs: nowMs }),
  );
  // Nobody can tell which step will be a benchmark's last, so near the end only the whole time can be judged.
  for (const { atMs, remainingMs } of shown.filter(({ atMs }) => atMs >= nowMs / 10)) {
    const ratio = atMs <= nowMs / 2 ? remainingMs / (nowMs - atMs) : (atMs + remainingMs) / nowMs;
    assert.ok(ratio >= 0.5 && ratio <= 2, `${remainingMs} ms left at ${atMs} of ${nowMs} ms`);
  }
}

for (const [name, suite] of Object.entries(SUITES)) {
  test(`the estimate is within 2x once a tenth is done: ${name}`, (t) => assertEstimates(t, suite));
}

test('an install does not count towards the estimate', (t) =>
  assertEstimates(t, SUITES['a gate'], { installMs: 60_000 }));

test('the estimate goes by what a job expects of itself', (t) =>
  assertEstimates(t, [job(30, 400), job(25, 300)], { saysStepsLeft: true }));
