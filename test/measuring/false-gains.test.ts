import assert from 'node:assert/strict';
import { test } from 'node:test';
import { benchOf, SLOW, saved } from '../support/gate.js';
import { WORK } from '../support/rig.js';

const codesOf = ({ warnings }) => warnings.map(({ code }) => code);
const running = (body) => ({ 'lib.ts': `${WORK} export const run = () => { ${body} };` });
const AT_ONCE = { 'a.bench.ts': benchOf("bench('a', run);"), ...running(`work(${SLOW});`) };

test('work that a call leaves in a queue is timed, and work that it leaves for the event loop is never ratcheted', async (t) => {
  const rig = await saved(t, AT_ONCE);
  const before = rig.read('bench-metrics.json');
  const later = `() => work(${3 * SLOW})`;
  for (const body of [
    `queueMicrotask(${later});`,
    `process.nextTick(() => Promise.resolve().then(() => {}).then(${later}));`,
  ]) {
    const { only } = await rig.write(running(`work(10); ${body}`)).report(1, ['--ratchet-metrics']);
    assert.equal(only.changePercent.toFixed(), '200');
  }

  const { only, stderr } = await rig
    .write(running(`work(100); setTimeout(${later});`))
    .report(0, ['--ratchet-metrics']);
  assert.deepEqual([only.verdict, codesOf(only)], ['improved', ['leftover']]);
  assert.match(stderr, /keeps\s+the\s+old\s+entry.*\n {2}npx bench 'a\.bench\.ts > a' --save-metrics\n/s);
  assert.equal(rig.read('bench-metrics.json'), before);
});
