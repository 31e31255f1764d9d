import assert from 'node:assert/strict';
import { statSync } from 'node:fs';
import { test } from 'node:test';
import { firstDifference } from '../core/outcome.js';
import { describeResult } from './describe-result.js';

const differenceOf = (before, after) =>
  firstDifference([describeResult(before, '/old')], [describeResult(after, '/new')])?.replace(/^.*?, /, '');

const circular = (name) => {
  const node = { name };
  return Object.assign(node, { parent: node });
};

test('the first difference between two results is named by its path', () => {
  const text = (word) => `${'lorem ipsum '.repeat(9)}${word}${' dolor sit'.repeat(9)}`;
  for (const [before, after, expected] of [
    [2 ** 50, 2 ** 50 + 1, `result was ${2 ** 50} and is now ${2 ** 50 + 1}`],
    [0.5, 0.5001, 'result was 0.5 and is now 0.5001'],
    [1, '1', 'result was 1 and is now "1"'],
    [1n, Number.NaN, 'result was 1n and is now NaN'],
    [[1], undefined, 'result was a list of 1 and is now undefined'],
    [[1, 2], [1], 'result[1] was 2 and is now absent'],
    [{ 'a b': null }, { 'a b': {} }, 'result["a b"] was null and is now an object'],
    [Buffer.from('ab'), Buffer.from('ac'), 'result[1] was 98 and is now 99'],
    [new Map([['k', 1]]), new Map([['k', 2]]), 'result[0][1] was 1 and is now 2'],
    [new Error('a'), new Error('b'), 'result.message was "a" and is now "b"'],
    [circular('a'), circular('b'), 'result.name was "a" and is now "b"'],
  ]) {
    assert.equal(differenceOf(before, after), expected);
  }
  assert.match(differenceOf(text('old'), text('new')), /^result was … .{5,20} old .{30,40} … and is now … .* new /);
});

test('what two versions of the same code may differ in is no difference', () => {
  class Renamed {
    x = 1;
    get boom() {
      throw new Error('A getter was run');
    }
  }
  for (const [before, after] of [
    [0.1 + 0.2 + 0.3, 0.3 + 0.2 + 0.1],
    [0, -0],
    [{ x: 1, unset: undefined }, new Renamed()],
    [new Set([1, 2]), new Set([2, 1])],
    [
      { a: 1, b: 2 },
      { b: 2, a: 1 },
    ],
    [() => 1, () => 2],
    [new Error('a'), new Error('a')],
    [{ '/old/a': '/old/b' }, { '/new/a': '/new/b' }],
    [
      { __esModule: true, a: 1 },
      { __esModule: true, b: 1 },
    ],
    [statSync('.'), { ...statSync('.'), ino: 1, mtimeMs: 2 }],
  ]) {
    assert.notEqual(describeResult(before, '/old'), undefined);
    assert.equal(differenceOf(before, after), undefined);
  }
});

test('a result that is huge, runs code when read or names a bundle is not described', () => {
  let deep = {};
  for (let depth = 0; depth < 10_000; depth++) deep = { deep };
  const inBundle = 'at /tmp/ratchet-bench-a1B2c3/0f.mjs';
  for (const result of [new Uint8Array(1e7), 'x'.repeat(1e7), new Array(1e9), deep, new Proxy({}, {}), inBundle]) {
    assert.equal(describeResult(result, '/old'), undefined);
  }
});
