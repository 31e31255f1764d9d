import assert from 'node:assert/strict';
import { test } from 'node:test';
import { benchFile, WORK } from '../support/rig.js';
import { WarmRig } from '../support/warm-rig.js';

const CODES = ['growing', 'leak'];

test('state that keeps growing is warned about, whatever holds it, and steady state is not', async (t) => {
  const rig = new WarmRig(t, {
    'a.bench.ts': benchFile(`${WORK} const map = new Map(); let list = []; let key = 0;
      let buffer = new Float64Array(16);
      bench('entries', () => void map.set('key' + key++, { value: work(10_000) }));
      bench('table', () => void map.set(key++, work(5000) & 255));
      bench('buffer', () => {
        if (key === buffer.length) buffer = new Float64Array(2 * key);
        buffer[key++] = work(1000);
      });
      bench('beside garbage', () => (list.push(new Array(50)), Array.from({ length: 100 }, (_, at) => ({ at }))));
      bench('full cache', () => (map.set(key, { key }), map.delete(key++ - 500)));
      bench('weak', () => new WeakRef({ value: work(1000) }));`),
  });
  const { benchmarks } = await rig.report(0);
  const codesOf = ({ warnings }) => warnings.map(({ code }) => code).filter((code) => CODES.includes(code));
  assert.deepEqual(Object.fromEntries(benchmarks.map((result) => [result.name, codesOf(result).join()])), {
    entries: 'leak',
    table: 'growing',
    buffer: 'growing',
    'beside garbage': 'growing',
    'full cache': '',
    weak: '',
  });
});
