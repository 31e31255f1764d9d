import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { applyChanges } from '../baseline/store/baseline.js';
import { MetricsFile } from '../baseline/store/metrics-file.js';
import { checksumOf } from './entry.js';
import { changesToRatchet } from './ratchet.js';
import { compareNumbers } from './verdict/numbers.js';

function ratchet(file, results) {
  const keys = new Map([...file.entries.keys()].map((id) => [id, id]));
  return changesToRatchet(results, { entries: new Map(file.entries), keys, gone: [] });
}

test('no series of runs loosens or loses an entry', () => {
  const run = fc.dictionary(fc.constantFrom('low', 'high', 'other'), fc.integer({ min: 0, max: 200 }));
  fc.assert(
    fc.property(fc.array(run, { maxLength: 12 }), fc.option(fc.nat(30), { nil: undefined }), (runs, percent) => {
      let file = new MetricsFile();
      for (const values of runs) {
        const before = new Map(file.entries);
        const results = Object.entries(values).map(([id, value]) => {
          const entry = { value, noise: 2, better: id === 'high' ? 'higher' : 'lower' };
          const saved = before.get(id);
          return {
            id,
            entry,
            ...(saved ? compareNumbers(saved, { kind: 'metric', ...entry }, percent) : { verdict: 'added' }),
          };
        });
        applyChanges(file, ratchet(file, results));
        file = MetricsFile.parse(file.toString(), 'file');
        for (const [id, { value }] of before) {
          assert.ok(id === 'high' ? file.entries.get(id).value >= value : file.entries.get(id).value <= value);
        }
        for (const id of Object.keys(values)) assert.ok(file.entries.has(id));
      }
    }),
    { seed: 1, numRuns: 300 },
  );
});

test('faster code that was measured on a slower machine still lowers the saved value', () => {
  const file = new MetricsFile();
  file.set('a', { value: 100, noise: 2, machine: 'fast' });
  const entry = { value: 160, noise: 5, machine: 'slow', snapshot: 'abc' };
  applyChanges(file, ratchet(file, [{ id: 'a', verdict: 'improved', changePercent: -20, entry }]));
  const { value, machine, snapshot, seal } = file.entries.get('a');
  assert.deepEqual([value, machine, snapshot, seal], [80, 'fast', 'abc', checksumOf(80, 'abc')]);
});

test('an entry that another run has tightened meanwhile is left alone', () => {
  const file = new MetricsFile();
  file.set('a', { value: 100, noise: 0 });
  const changes = ratchet(file, [{ id: 'a', verdict: 'improved', entry: { value: 90, noise: 0 } }]);
  file.set('a', { value: 50, noise: 0 });
  assert.equal(applyChanges(file, changes).changed, false);
  assert.equal(file.entries.get('a').value, 50);
});
