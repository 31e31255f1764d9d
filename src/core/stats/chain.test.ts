import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Chain } from './chain.js';

const near = (actual, expected) => assert.ok(Math.abs(actual - expected) < 1e-9, `${actual} is not ${expected}`);
const links = (count, value, margin) => Array.from({ length: count }, () => ({ value, margin }));

test('the margin of a chain grows with the root of its length', () => {
  const last = new Chain(links(16, 0.01, 0.02), []).runningSums().at(-1);
  near(last.value, 0.16);
  near(last.margin, 0.08);
});

test('an anchor and its links are weighted by their precision', () => {
  const sums = new Chain(links(4, 0.01, 0.02), [{ from: 0, to: 4, value: 0.02, margin: 0.02 }]).runningSums();
  near(sums[3].value, (0.04 + 4 * 0.02) / 5);
  near(sums[3].margin, Math.sqrt(1 / (1 / 0.0016 + 1 / 0.0004)));
});

test('anchors that overlap give the same in any order', () => {
  const anchors = [
    { from: 0, to: 4, value: 0.05, margin: 0.01 },
    { from: 2, to: 6, value: 0.03, margin: 0.02 },
  ];
  const [one, other] = [anchors, anchors.toReversed()].map((each) =>
    new Chain(links(6, 0.01, 0.02), each).runningSums(),
  );
  for (const [index, { value, margin }] of one.entries()) {
    near(value, other[index].value);
    near(margin, other[index].margin);
  }
});

test('an anchor that contradicts its links sets their sum, and the points between become uncertain', () => {
  const sums = new Chain(links(4, 0.05, 0.001), [{ from: 0, to: 4, value: 0, margin: 0.001 }]).runningSums();
  assert.ok(Math.abs(sums[3].value) < 0.001);
  assert.ok(sums[1].margin > 0.09);
});

test('exact links and an exact anchor stay exact', () => {
  const last = new Chain(links(3, 0.1, 0), [{ from: 0, to: 3, value: 0.3, margin: 0 }]).runningSums().at(-1);
  near(last.value, 0.3);
  assert.equal(last.margin, 0);
});

test('with normal errors, the interval holds the truth about 95 times in 100', () => {
  let state = 1;
  const uniform = () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
  const measured = (truth) => ({
    value: truth + 0.01 * Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform()),
    margin: 0.0196,
  });
  const holds = [0, 0];
  for (let round = 0; round < 1000; round++) {
    const anchors = [0, 8].map((from) => ({ from, to: from + 8, ...measured(0.08) }));
    const own = Array.from({ length: 16 }, () => measured(0.01));
    const sums = new Chain(own, anchors).runningSums();
    for (const [place, index] of [3, 15].entries())
      if (Math.abs(sums[index].value - 0.01 * (index + 1)) <= sums[index].margin) holds[place]++;
  }
  for (const count of holds) assert.ok(count >= 930 && count <= 980, `${holds}`);
});
