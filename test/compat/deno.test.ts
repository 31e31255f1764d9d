import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Rig } from '../support/rig.js';

const outcomes = ({ benchmarks }) => benchmarks.map(({ id, status }) => `${id.replace(/^.*? > /, '')}: ${status}`);

// The names are those that Deno 2.9 prints for this file.
test('each overload of Deno.bench registers as under Deno', async (t) => {
  assert.deepEqual(outcomes(await Rig.from(t, 'deno').report(0, ['--test'])), [
    'name and function: ok',
    'named: ok',
    'definition: ok',
    'name, options and function: ok',
    'options and function: ok',
    'optionsAndNamed: ok',
    'ignored: skipped',
    'timers > marked: ok',
    'timers > started: ok',
  ]);
});

test('only a file that calls Deno.bench has a Deno, and one that asks first keeps its path for Node', async (t) => {
  const rig = new Rig(t, {
    'lib.js': "export const onDeno = typeof Deno !== 'undefined' || 'Deno' in globalThis;",
    'a.bench.ts': `import { onDeno } from './lib.js';
      declare const Deno: any;
      const { bench } = Deno;
      bench('library', { only: true }, () => { if (onDeno) throw new Error('misled'); });
      bench('unfocused', () => { throw new Error('ran'); });`,
    'b.bench.js': `import { bench } from 'mitata';
      if (typeof Deno === 'undefined') bench('on Node', () => 1); else Deno.bench('on Deno', () => 1);`,
  });
  assert.deepEqual(outcomes(await rig.report(0, ['--test'])), ['library: ok', 'unfocused: skipped', 'on Node: ok']);
});

test('the rest of Deno is refused by name', async (t) => {
  const rig = new Rig(t, { 'a.bench.js': "Deno.bench('a', () => Deno.openKv());" });
  assert.match((await rig.report(2, ['--test'])).only.error, /Deno\.openKv is not supported/);
});
