import assert from 'node:assert/strict';
import { test } from 'node:test';
import { AGAINST, costOf, costs, IGNORE } from '../support/against.js';
import { WORK } from '../support/rig.js';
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

const installed = (name, version, files) => ({
  [`node_modules/${name}/package.json`]: { name, version },
  ...Object.fromEntries(Object.entries(files).map(([file, text]) => [`node_modules/${name}/${file}`, text])),
});

test('an import in the style of Deno that leads nowhere is given its mend, and that mend works', async (t) => {
  const specifiers = ['@std/assert/equals', 'short', 'npm:one@^2/sub.js', 'jsr:@std/assert@1/equals'];
  const using = (specifier) => `import { n } from '${specifier}'; Deno.bench('a', () => n);`;
  const imports = { '@std/assert': 'jsr:@std/assert@1', short: 'npm:one@2/sub.js', '~/': './', far: 'https://a.test/' };
  const rig = new FakeRig(t, {
    'deno.json': { name: '@my/own', exports: './mod.ts', imports },
    ...installed('one', '1.0.0', { 'sub.js': 'export const n = 1;' }),
    'url.bench.ts': using('https://localhost/n.ts'),
    'others.bench.ts': `import '~/gone.ts'; import '@my/own/inner'; ${using('far')}`,
    ...Object.fromEntries(specifiers.map((specifier, index) => [`mended/${index}.bench.ts`, using(specifier)])),
  });
  const { of } = await rig.report(2, ['--list']);
  const errors = specifiers.map((_, index) => of(`mended/${index}.bench.ts`).error);
  assert.match(errors[0], /@std\/assert is not installed\. Run npx jsr add "@std\/assert@1", or use --runtime deno\.$/);
  assert.match(errors[2], /version 1\.0\.0, which is not in the range \^2\. Run npm install "one@\^2"/);
  assert.match(of('url.bench.ts').error, /Node cannot import a URL/);
  assert.match(of('others.bench.ts').error, /maps ~\/gone\.ts to gone\.ts, which does not exist/);
  assert.match(of('others.bench.ts').error, /@my\/own\/inner is not among the "exports" of deno\.json/);
  assert.match(of('others.bench.ts').error, /maps far to a URL/);

  rig.write({
    ...installed('@std/assert', '1.0.3', { 'equals.js': 'export const n = 1;' }),
    ...installed('one', '2.1.0', {}),
  });
  await rig.expect(0, ['./mended/', '--list']);
});

test('a slower member of a workspace is caught against a snapshot and a revision, though it has moved', async (t) => {
  const member = (folder, steps) => ({
    [`${folder}/deno.jsonc`]: '{ "name": "@my/util", "version": "1.2.0", "exports": { "./run": "./run.ts" }, } // a',
    [`${folder}/run.ts`]: `import { a } from '@jsr-name'; import { b } from 'jsr:@v/b@^1'; ${WORK}
      export const run = () => work(${steps} * a * b);`,
  });
  const rig = new FakeRig(t, {
    ...IGNORE,
    'deno.json': { workspace: ['./packages/*', './app'], importMap: './map.json' },
    'map.json': { imports: { '@jsr-name': 'jsr:@i/a@1' } },
    ...installed('@jsr/i__a', '1.0.0', { 'index.js': 'export const a = 1;' }),
    'vendor/jsr.io/@v/b/1.2.0_meta.json': { exports: { '.': './mod.ts' } },
    'vendor/jsr.io/@v/b/1.2.0/mod.ts': "export * from './Up.ts';",
    'vendor/jsr.io/@v/b/1.2.0/#up_ea463.ts': 'export const b: number = 1;',
    ...member('packages/util', 1000),
    'app/deno.json': { imports: { util: 'jsr:@my/util@^1.1' } },
    'app/a.bench.ts': "import { run } from 'util/run'; Deno.bench('a', run);",
  });
  await rig.expect(0, ['--save-metrics']);
  rig.commit();
  assert.equal((await rig.report(0)).only.evidence, 'identical');

  rig.remove('packages/util');
  rig.write(member('packages/moved', 3000));
  for (const args of [[], AGAINST]) {
    const { only } = await rig.report(1, args);
    assert.deepEqual([only.verdict, only.evidence], ['regressed', 'paired']);
  }
});

test('a bench file is found whose benchmarks a member of the workspace declares', async (t) => {
  const rig = new FakeRig(t, {
    'deno.json': { workspace: ['./kit'] },
    'kit/deno.json': { name: '@my/kit', exports: './mod.ts' },
    'kit/mod.ts': "import { bench } from 'ratchet-bench'; export const declare = (name) => bench(name, () => 1);",
    'a_bench.ts': "import { declare } from '@my/kit'; declare('a');",
  });
  assert.equal((await rig.report(0, ['--list'])).only.id, 'a_bench.ts > a');
});

test('on Node, deno.json has no say in a bundle that builds without it', async (t) => {
  const rig = new FakeRig(t, {
    'deno.json': { imports: { one: './for-deno.ts' } },
    'for-deno.ts': costs(2),
    ...installed('one', '1.0.0', { 'index.js': costs(1) }),
    'a.bench.ts': costOf('one'),
  });
  assert.equal((await rig.report(0)).only.value, 1);
});
