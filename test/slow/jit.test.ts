import assert from 'node:assert/strict';
import { test } from 'node:test';
import { FILE, jit, shapes } from '../support/jit.js';
import { WarmRig } from '../support/warm-rig.js';

test('clean code has no finding, and its hot function has a tier', async (t) => {
  const stdout = await jit(t, shapes(1));
  assert.match(stdout, /No findings.*\n\n.*tier.*\n.* (optimised|inlined) +run {2}lib\.ts:3\n/);
  assert.doesNotMatch(stdout, /child|loop|node:/i);
});

test('a megamorphic site is found at its line, and leads where the old code did not have it', async (t) => {
  const rig = new WarmRig(t, { ...FILE, ...shapes(1) }).commit().write(shapes(8));
  const { stdout } = await rig.expect(0, ['profile', '--jit', '--against', 'HEAD']);
  assert.match(
    stdout,
    /> a\n {2}new: megamorphic \.size in run {2}lib\.ts:6\n +\| sum \+= boxes\[i\]\.size;\n +It sees/,
  );

  rig.commit().write({ 'lib.ts': `globalThis.moved = 1;\n${shapes(8)['lib.ts']}` });
  const again = await rig.expect(0, ['profile', '--jit', '--against', 'HEAD']);
  assert.match(again.stdout, /Nothing is new.*\n\n {2}megamorphic \.size in run {2}lib\.ts:7\n/);
});

test('a repeating deoptimisation is found at its line, with its reason', async (t) => {
  const stdout = await jit(t, {
    'lib.ts': `const rates = { base: { value: 1 } };
      let calls = 0;
      function total(scale: { value: number }): number {
        let sum = 0;
        for (let i = 0; i < 20_000; i++) sum = (sum + scale.value * i) | 0;
        return sum;
      }
      export function run() {
        if (calls++ % 400 === 0) rates.base = Object.create({ value: calls });
        return total(rates.base);
      }`,
  });
  assert.match(stdout, /deoptimised \d+ times \(wrong map\) in total {2}lib\.ts:5\n.*\n +Pass objects of one shape/);
});

test('a function that is never optimised is found at its line, with the cause', async (t) => {
  const steps = Array.from({ length: 6000 }, (_, step) => `h = (h * 31 + ${step}) | 0;`).join(' ');
  const stdout = await jit(t, {
    'lib.ts': `\nfunction huge(h: number) { ${steps} return h; }\nexport const run = () => huge(1);`,
  });
  assert.match(stdout, /never optimised \(too large\) in huge {2}lib\.ts:2\n.*\n +Split it/);
  assert.match(stdout, /% {2}(baseline|interpreted) +huge/);
});

test('--asm prints machine code between source lines, of the hottest function or of a named one', async (t) => {
  const rig = new WarmRig(t, {
    ...FILE,
    'lib.ts': `function mix(h: number) {
        return Math.imul(h, 0x12345);
      }
      export function run() {
        let h = 1;
        for (let i = 0; i < 1000; i++) {
          h = mix(h);
          for (let j = 0; j < 50; j++) h = (h << 1) ^ (h >> 3) ^ j;
        }
        return h;
      }`,
  });
  const { stdout } = await rig.expect(0, ['profile', '--asm']);
  assert.match(stdout, /Machine code of run {2}lib\.ts:4.*; lib\.ts:2 {2}return Math\.imul\(h, 0x12345\);\n[^;]*mul/s);
  assert.match((await rig.expect(0, ['profile', '--asm=mix'])).stdout, /Machine code of mix {2}lib\.ts:1/);
  assert.match((await rig.expect(2, ['profile', '--asm', 'a'])).text, /No function "a" ran\. The hottest are: run/);
});

test('a log that cannot be read is exit 2, with what to check', async (t) => {
  const rig = new WarmRig(t, { ...FILE, ...shapes(1), '.benchrc.json': { nodeArgs: ['--logfile=other.log'] } });
  assert.match((await rig.expect(2, ['profile', '--jit'])).text, /V8's log could not be read\. Check that "nodeArgs"/);
});

test('an HTML report shows where a regression grew, and what is new to the optimiser', async (t) => {
  const rig = new WarmRig(t, { ...FILE, ...shapes(1) }).commit().write(shapes(8));
  await rig.expect(1, ['--against', 'HEAD', '--format=html=report.html']);
  assert.match(
    rig.read('report.html'),
    /Where the time grew.*(run {2}lib\.ts:3|\(body\)).*New: megamorphic \.size in run {2}lib\.ts:6/s,
  );
});
