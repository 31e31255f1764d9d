import assert from 'node:assert/strict';
import { test } from 'node:test';
import { FILE, lib } from '../support/profile.js';
import { benchFile } from '../support/rig.js';
import { WarmRig } from '../support/warm-rig.js';

test('a profile shows the body alone, at its TypeScript lines, and is written for other tools', async (t) => {
  const rig = new WarmRig(t, { ...FILE, ...lib(10_000) });
  const { stdout } = await rig.expect(0, ['profile']);
  assert.match(stdout, /function\n.* heavy {2}lib\.ts:2\n/);
  assert.doesNotMatch(stdout, /prepare|child|loop/);

  const { nodes, samples, timeDeltas, endTime } = JSON.parse(rig.read(/\S+\.cpuprofile/.exec(stdout)[0]));
  const ids = new Set(nodes.map(({ id }) => id));
  assert.ok(samples.length > 50 && samples.length === timeDeltas.length && endTime > 0);
  assert.ok([...samples, ...nodes.flatMap(({ children }) => children)].every((id) => ids.has(id)));
  const { url, lineNumber } = nodes.find(({ callFrame }) => callFrame.functionName === 'heavy').callFrame;
  assert.deepEqual([url.endsWith('/project/lib.ts'), lineNumber], [true, 1]);
  assert.match(rig.read(/\S+\.html/.exec(stdout)[0]), /title="heavy {2}lib\.ts:2: /);
});

test('--heap ranks allocation sites, and a failure is exit 2', async (t) => {
  const rig = new WarmRig(t, {
    'a.bench.ts': benchFile(
      "\nfunction much() { const all = []; for (let i = 0; i < 500; i++) all.push({ i }); return all; }\nfunction little() { return new Array(10); }\nbench('a', () => [little(), much()]); bench('b', () => { throw new Error('no'); });",
    ),
  });
  const { stdout, stderr } = await rig.expect(2, ['profile', '--heap']);
  assert.match(stdout, /kB +(9\d|100)% {2}much {2}a\.bench\.ts:2\n/);
  assert.ok(JSON.parse(rig.read(/\S+\.heapprofile/.exec(stdout)[0])).head.children.length > 0);
  assert.match(stderr, /failed: a\.bench\.ts > b\n {2}Error: no/);
});

test('a body that allocates only when it is not inlined is profiled as it really runs', async (t) => {
  const rig = new WarmRig(t, {
    'a.bench.ts': benchFile(`
      const add = (a, b) => ({ x: a.x + b.x + 1, y: a.y + b.y + 2, z: a.z + b.z + 3 });
      const unit = { x: 1, y: 2, z: 3 };
      bench('a', () => { let sum = 0; for (let i = 0; i < 1000; i++) sum += add(unit, unit).x; return [sum]; });`),
  });
  const { text } = await rig.expect(0, ['profile', '--heap']);
  assert.match(text, / \d+ B allocated.*\(body\) a\.bench\.ts:4.*inlined is counted as part of its caller/);
});
