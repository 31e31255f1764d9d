import assert from 'node:assert/strict';
import { test } from 'node:test';
import { FakeRig } from '../support/warm-rig.js';

const outcomes = ({ benchmarks }) => benchmarks.map(({ id, status }) => `${id.replace(/^.*? > /, '')}: ${status}`);

// The names are those that Deno 2.9 prints for this file.
test('each overload of Deno.bench registers as under Deno', async (t) => {
  assert.deepEqual(outcomes(await FakeRig.from(t, 'deno').report(0, ['--test'])), [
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
  const rig = new FakeRig(t, {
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
  const rig = new FakeRig(t, { 'a.bench.js': "Deno.bench('a', () => Deno.openKv());" });
  assert.match((await rig.report(2, ['--test'])).only.error, /Deno\.openKv is not supported/);
});

test('an import that only Deno resolves is given its mend, and that mend works', async (t) => {
  const specifiers = ['@std/assert/equals', 'short', '~/n.ts', 'npm:one@^2/sub.js', 'jsr:@std/assert@1/equals'];
  const using = (specifier) => `import { n } from '${specifier}'; Deno.bench('a', () => n);`;
  const rig = new FakeRig(t, {
    'deno.json': { imports: { '@std/assert': 'jsr:@std/assert@1', short: 'npm:one@2/sub.js', '~/': './src/' } },
    'src/n.ts': 'export const n = 1;',
    'url.bench.ts': using('https://localhost/n.ts'),
    ...Object.fromEntries(specifiers.map((specifier, index) => [`mended/${index}.bench.ts`, using(specifier)])),
  });
  const { of } = await rig.report(2, ['--list']);
  const errors = specifiers.map((_, index) => of(`mended/${index}.bench.ts`).error);
  assert.match(errors[0], /Run npx jsr add "@std\/assert@1"\.$/);
  assert.match(errors[3], /Run npm install "one@\^2"\./);
  assert.match(of('url.bench.ts').error, /Node cannot import a URL/);

  const aliases = errors.slice(1).map((error) => JSON.parse(error.split('"alias":')[1]));
  rig.write({
    '.benchrc.json': { alias: Object.assign({}, ...aliases) },
    'node_modules/@std/assert/equals.js': 'export const n = 1;',
    'node_modules/one/sub.js': 'export const n = 1;',
  });
  await rig.expect(0, ['./mended/', '--list']);
});
