import assert from 'node:assert/strict';
import { test } from 'node:test';
import { benchFile, WORK } from '../support/rig.js';
import { WarmRig } from '../support/warm-rig.js';

const rigOf = (t, body) => new WarmRig(t, { 'a.bench.ts': benchFile(body) });

test('the allocation gate is off by default; once on, it fails a rise and ratchets a fall', async (t) => {
  const source = (length, options = '{}') => ({
    'a.bench.ts': benchFile(`${WORK} bench('a', ${options}, () => (work(20_000), new Array(${length})));`),
  });
  const rig = new WarmRig(t, { ...source(100), '.benchrc.json': { noisePercent: 500 } });
  const entry = () => rig.metrics()['a.bench.ts > a'];
  await rig.expect(0, ['--save-metrics']);
  const saved = entry();
  await rig.write(source(200)).expect(0);
  assert.match(
    (await rig.write(source(200, '{ allocationPercent: 10 }')).expect(1)).text,
    /The benchmark allocates more: \d+ B -> 1\.6\d kB.*profile .* --heap/,
  );

  await rig
    .write({ ...source(50), '.benchrc.json': { noisePercent: 500, allocationPercent: '10%' } })
    .expect(0, ['--ratchet-metrics']);
  assert.ok(entry().allocatedBytes < 0.6 * saved.allocatedBytes);
  assert.deepEqual({ ...entry(), allocatedBytes: 0 }, { ...saved, allocatedBytes: 0 });
  assert.deepEqual(rig.snapshots(), [`${saved.snapshot}.txt`]);
});

test('fresh is untimed, gives every call its own input, and holds few large ones at once', async (t) => {
  const rig = rigOf(
    t,
    `${WORK}
    bench('slow fresh', { fresh: () => [work(1e6)] }, (list) => { if (list.pop() === undefined) throw new Error('used twice'); });
    const shared = [];
    bench('reset', { fresh: () => { shared[0] = 1; return shared; } }, (list) => { if (!list.pop()) throw new Error('not reset'); });
    let waiting = 0;
    bench('large', { fresh: () => { if (++waiting > 1) throw new Error('batched'); return new Uint8Array(50e6); } }, (bytes) => bytes[--waiting]);`,
  );
  const { of } = await rig.report(0);
  assert.ok(of('slow fresh').value < 50_000, `${of('slow fresh').value}`);
});

test('bytes per call are read on the heap and in buffers, without those of fresh, and a leak is warned about', async (t) => {
  const rig = new WarmRig(t, {
    'a.bench.ts': benchFile(`${WORK} const kept = [];
      bench('nothing', { fresh: () => new Array(100).fill(100) }, (list) => work(list[0]) & 255);
      bench('nothing, slowly', () => work(1_000_000) & 255);
      bench('heap', () => new Array(1000));
      bench('buffer', () => new ArrayBuffer(50_000));
      bench('leak', () => kept.push(new Array(100).fill(work(10_000) & 255)));`),
  });
  const { of, benchmarks } = await rig.report(0);
  assert.equal(of('nothing').allocation.bytesPerCall, 0);
  assert.equal(of('nothing, slowly').allocation.bytesPerCall, 0);
  for (const [name, bytes] of [
    ['heap', 8000],
    ['buffer', 50_000],
  ]) {
    assert.ok(Math.abs(of(name).allocation.bytesPerCall / bytes - 1) < 0.05, JSON.stringify(of(name).allocation));
  }
  assert.ok(of('leak').allocation.bytesPerCall > 400, JSON.stringify(of('leak').allocation));
  assert.deepEqual(
    benchmarks.filter(({ warnings }) => warnings.some(({ code }) => code === 'leak')).map(({ name }) => name),
    ['leak'],
  );
});
