import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fakePool, fakeVariant, seeded } from '../../test/support/fakes.js';
import { checksumOf, METHOD } from '../core/entry.js';
import { groupsOf } from '../core/rank.js';
import { Observer } from '../measure/observer.js';
import { Comparer } from './compare.js';
import { compareAll } from './jobs.js';

const SAVED_NS = 5e6;
const BYTES = 1000;
const [OLD, NEW] = [{ hermetic: true }, { hermetic: true }];
const BASELINES = {
  paired: { versions: [{ program: OLD, code: 'different' }] },
  identical: { versions: [{ program: NEW, code: 'same' }] },
  numbers: { versions: [] },
};

/** A machine whose speed moves by up to 1.8x from one round to the next, and by 2% from one process to the next. */
function noisyPool(timesNs, { uniform, normal }) {
  const pool = fakePool();
  const withSamplers = (variants, options, use) => {
    const slowdown = 1 + 0.8 * uniform();
    const fakes = variants.map(({ program, declaration }) => {
      const timeNs = (program === OLD ? SAVED_NS : timesNs.get(declaration.key)) * slowdown * (1 + 0.02 * normal());
      return fakeVariant(() => timeNs);
    });
    const withBytes = (sampler) => ({ ...sampler, first: { ...sampler.first, bytes: BYTES } });
    return pool.withSamplers(fakes, options, (samplers) => use(samplers.map(withBytes)));
  };
  return { ...pool, withSamplers };
}

/** A group, and one benchmark outside it. The first member must be about as fast as that one. */
async function runOf(seed) {
  const random = seeded(seed);
  const pick = (items) => items[Math.floor(random.uniform() * items.length)];
  const file = { path: 'a.bench.ts', source: '', program: NEW };
  const benchmarkOf = (key, groups, speedAssertions) => ({
    id: `a.bench.ts > ${key}`,
    file,
    declaration: { kind: 'time', key, name: key, groups, speedAssertions, mode: 'run', warnings: [] },
  });
  const benchmarks = [
    benchmarkOf('alone', []),
    benchmarkOf('first', ['g'], [{ key: 'alone', by: 0.3 }]),
    ...Array.from({ length: pick([1, 2, 6]) }, (_, index) => benchmarkOf(`member ${index}`, ['g'])),
  ];
  const timesNs = new Map(benchmarks.map(({ declaration }) => [declaration.key, SAVED_NS * pick([0.8, 1, 1, 1.3])]));

  const pool = noisyPool(timesNs, random);
  const session = {
    project: { flags: {}, given: {}, settings: { jobs: 1 } },
    scratch: {},
    machine: { machine: 'a' },
    probe: { collide: async () => false, collidesWith: async () => false },
    observer: new Observer(pool),
    emit() {},
    pool,
  };
  const saved = { value: SAVED_NS, noise: 0, method: METHOD, machine: 'a' };
  const kinds = pick([['paired'], ['identical'], ['paired', 'identical'], Object.keys(BASELINES)]);
  const comparer = new Comparer(session, benchmarks, {
    baseline: {
      sideOf: async () => ({ ...BASELINES[pick(kinds)], saved, withoutCode: () => ({ code: 'unavailable' }) }),
    },
    snapshots: {
      beforeMeasuring: async () => {},
      entryOf: async (_, { value, noise }) => ({ value, noise, snapshot: 's', seal: checksumOf(value, 's') }),
    },
    comparisons: benchmarks.length,
    saves: true,
  });
  const told = [];
  const results = await compareAll(session, comparer, { benchmarks, declared: benchmarks }, (result) =>
    told.push([result, structuredClone(result)]),
  );
  return { results, told, timesNs };
}

test('on a noisy machine, the values, changes, ranks, factors and entries of a run agree', async () => {
  for (let seed = 1; seed <= 12; seed++) {
    const { results, told, timesNs } = await runOf(seed);
    const agree = (what, actual, expected, share = 1e-4) =>
      assert.ok(Math.abs(actual / expected - 1) < share, `seed ${seed}, ${what}: ${actual} is not ${expected}`);

    for (const { error, value, noise, baseline, changePercent, driftPercent, throughput, entry, evidence } of results) {
      assert.equal(error, undefined);
      agree('change', value / baseline.value, 1 + changePercent / 100);
      agree('throughput', throughput.bytesPerSecond, (BYTES * 1e9) / value);
      if (evidence !== 'numbers') agree('drift', baseline.value / SAVED_NS, 1 + driftPercent / 100);
      assert.deepEqual(entry, { value, noise, snapshot: 's', seal: checksumOf(value, 's') });
    }
    for (const [result, whenTold] of told) assert.deepEqual(result, whenTold);

    const [members] = groupsOf(results);
    const [fastest] = members;
    for (const { value, relative } of members) agree('rank', relative, value / fastest.value);
    if (results.some(({ evidence }) => evidence === 'numbers')) continue;

    const [alone, first] = results;
    agree('factor', first.fasterThan[0].factor, alone.value / first.value);
    for (const { name, relative } of members.filter(({ relativePairs }) => relativePairs))
      agree('true ratio', relative, timesNs.get(name) / timesNs.get(fastest.name), 0.1);
  }
});
