import assert from 'node:assert/strict';
import { test } from 'node:test';
import { isFarSlower, slowerOutsideTheCode } from './backstop.js';
import { checkOf, needOf } from './evidence.js';
import { judgeByNumbers } from './numbers.js';

for (const [situation, known, need] of [
  ['a time with no old side', {}, 'alone'],
  ['a time with only a saved number', { hasNumber: true }, 'numbers'],
  ['a saved metric, even under --only-changed', { kind: 'metric', hasNumber: true, onlyChanged: true }, 'numbers'],
  ['a metric at a revision, even on the same code', { kind: 'metric', code: 'same', onlyChanged: true }, 'readings'],
  ['changed code', { code: 'other', hasNumber: true, onlyChanged: true }, 'pairs'],
  ['the same code', { code: 'same' }, 'identical'],
  ['the same code under --only-changed', { code: 'same', onlyChanged: true }, 'nothing'],
  ['the same code on other inputs', { code: 'same', onlyChanged: true, inputsChanged: true }, 'identical'],
]) {
  test(`${situation} needs: ${need}`, () => {
    const usual = { kind: 'time', code: 'none', hasNumber: false, inputsChanged: false, onlyChanged: false };
    assert.equal(needOf({ ...usual, ...known }), need);
  });
}

test('the saved number is looked at only where the code has passed and something else has moved', () => {
  const check = (shown) => checkOf({ regressed: false, inputsChanged: false, farSlower: false, ...shown });
  assert.equal(check({}), 'none');
  assert.equal(check({ regressed: true, inputsChanged: true, farSlower: true }), 'none');
  assert.equal(check({ inputsChanged: true, farSlower: true }), 'numbers');
  assert.equal(check({ farSlower: true }), 'backstop');
});

test('the backstop takes over 3x on both sides, or more under a wider tolerance', () => {
  const saved = { value: 100, noise: 0, node: '20.0.0' };
  assert.equal(isFarSlower(saved, [301, 400]), true);
  assert.equal(isFarSlower(saved, [400, 300]), false);
  assert.equal(isFarSlower(saved, [400, 400], 500), false);
  assert.equal(isFarSlower({ ...saved, noise: 300 }, [500, 500]), false);
  const { comparison, notes } = slowerOutsideTheCode(saved, { value: 400 }, { node: '22.0.0' });
  assert.deepEqual([comparison.verdict, comparison.changePercent], ['regressed', 300]);
  assert.match(notes.join(), /Node \(20\.0\.0 then, 22\.0\.0 now\)/);
});

test('a body that does no work has not regressed, and is in doubt if it did work before', () => {
  const idle = { kind: 'time', value: 1, warnings: [{ code: 'no-work' }] };
  const verdict = (value) => judgeByNumbers({ value, noise: 0 }, idle, undefined).comparison.verdict;
  assert.deepEqual([0.5, 2, 100].map(verdict), ['noise', 'noise', 'inconclusive']);
});

test('a number that another method measured neither fails nor counts as faster', () => {
  const saved = { value: 100, noise: 0, method: 99 };
  const verdict = (value) => judgeByNumbers(saved, { kind: 'time', value, warnings: [] }, undefined).comparison.verdict;
  assert.deepEqual([50, 101, 500].map(verdict), ['inconclusive', 'noise', 'inconclusive']);
  assert.equal(isFarSlower(saved, [500]), false);
});

test('large code that an earlier method read too high still fails when slower, and does not count as faster', () => {
  const verdictOf = (method, value) =>
    judgeByNumbers({ value: 100, noise: 0, method }, { kind: 'time', value, warnings: [], lowerSinceMethod: 2 })
      .comparison.verdict;
  assert.deepEqual([verdictOf(1, 50), verdictOf(1, 200), verdictOf(2, 50)], ['noise', 'regressed', 'improved']);
});
