import assert from 'node:assert/strict';
import { test } from 'node:test';
import { FreshInputs } from './inputs.js';

/** How many inputs are made at once, after the first few calls. */
async function batchOf(make, body) {
  const inputs = new FreshInputs(make, false);
  for (let call = 0; call < 3; call++) body((await inputs.take(1))[0]);
  await inputs.tryAhead(body, 1000);
  return (await inputs.take(4)).length;
}

const [list, map, set, numbers] = [[0], new Map(), new Set(), new Float64Array(2)];
const SHARED = {
  object: [() => ({ list: list.fill(1) }), (input) => input.list.fill(0)],
  nested: [() => [{ deep: { list: list.fill(1) } }], ([input]) => input.deep.list.fill(0)],
  Map: [() => new Map([['map', map.set('key', 1)]]), () => map.clear()],
  Set: [() => ({ set: set.add(1) }), () => set.clear()],
  view: [() => numbers.fill(1).subarray(1), (view) => view.fill(0)],
};
for (const [name, [make, body]] of Object.entries(SHARED)) {
  test(`a fresh that refills shared state runs before each call: ${name}`, async () => {
    assert.equal(await batchOf(make, body), 1);
  });
}

test('so does one whose state the input does not show, whether a used input is quicker or throws', async () => {
  let left = 0;
  const make = () => {
    left = 300_000;
    return () => left;
  };
  const drain = () => {
    let hash = 1;
    while (left > 0) hash = Math.imul(hash, 31) ^ left--;
    return hash;
  };
  assert.equal(await batchOf(make, drain), 1);
  assert.equal(await batchOf(make, (read) => assert.ok(read() > 0) ?? drain()), 1);
});

test('inputs that share only what stays the same are made ahead, and no getter of theirs is called', async () => {
  const settings = {
    get level() {
      throw new Error('read');
    },
  };
  const make = () => ({ settings, list: [1], bytes: Buffer.from('pooled') });
  assert.equal(await batchOf(make, (input) => input.list.pop()), 4);
});
