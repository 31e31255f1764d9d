import assert from 'node:assert/strict';
import { isAbsolute } from 'node:path';
import { test } from 'node:test';
import { Rig } from '../../test/support/rig.js';
import { DenoConfigs } from './deno.js';
import { inRange, inVendor, type PackageImport, packageImportOf } from './deno-packages.js';
import { portable } from './files/paths.js';
import { belongsTo } from './workload.js';

test('an import leads where Deno takes it', (t) => {
  const rig = new Rig(t, {
    'deno.json': {
      workspace: { members: ['./packages/*', '!./packages/out', './node'] },
      links: ['./linked'],
      imports: { x: './root.ts', 'x/': './xs/', old: 'jsr:@my/a@0.9', './real.ts': './fake.ts', one: 'npm:one@1' },
      scopes: { './scoped/': { x: './wide.ts' }, './scoped/deep/': { x: './narrow.ts' } },
    },
    'packages/a/deno.json': { name: '@my/a', version: '1.0.0', exports: './mod.ts', imports: { x: './own.ts' } },
    'packages/out/deno.json': { name: '@my/out', exports: './mod.ts' },
    'node/package.json': { name: 'for-node', main: 'main.js' },
    'linked/deno.json': { name: '@my/linked', exports: { './b': './b.ts' } },
  });
  const configs = new DenoConfigs();
  for (const [importer, specifier, expected] of [
    ['m.ts', 'x', 'root.ts'],
    ['m.ts', 'x/y.ts', 'xs/y.ts'],
    ['m.ts', './real.ts', 'fake.ts'],
    ['m.ts', './other.ts', undefined],
    ['m.ts', 'one/sub.js', 'npm:one@1/sub.js'],
    ['scoped/m.ts', 'x', 'wide.ts'],
    ['scoped/deep/m.ts', 'x', 'narrow.ts'],
    ['packages/a/m.ts', 'x', 'packages/a/own.ts'],
    ['packages/a/m.ts', 'one', 'npm:one@1'],
    ['m.ts', '@my/a', 'packages/a/mod.ts'],
    ['m.ts', 'jsr:@my/a@^1', 'packages/a/mod.ts'],
    ['m.ts', 'npm:@my/a@^1', undefined],
    ['m.ts', 'old', 'jsr:@my/a@0.9'],
    ['m.ts', '@my/out', undefined],
    ['m.ts', 'for-node/lib.js', 'node/lib.js'],
    ['m.ts', '@my/linked/b', 'linked/b.ts'],
  ] as const) {
    const target = configs.resolve(rig.path(importer), specifier)?.target;
    const shown = target && isAbsolute(target) ? portable(rig.root, target) : target;
    assert.equal(shown, expected, `${specifier} in ${importer}`);
  }
});

test('a version is in a range as semver has it', () => {
  const versions = ['0.2.1', '0.3.0', '1.2.3', '1.10.0', '2.0.0-rc.2', '2.0.0'];
  for (const [range, expected] of Object.entries({
    '1': '1.2.3 1.10.0',
    '1.2.x': '1.2.3',
    '1.2.3': '1.2.3',
    '^1.3': '1.10.0',
    '^0.2.0': '0.2.1',
    '^0': '0.2.1 0.3.0',
    '~1.2.1': '1.2.3',
    '~1': '1.2.3 1.10.0',
    '^2.0.0-rc.1': '2.0.0-rc.2 2.0.0',
    '2.0.0-rc.2': '2.0.0-rc.2',
  }))
    assert.equal(versions.filter((version) => inRange(version, range)).join(' '), expected, range);
});

test('of several vendored versions, that of deno.lock is taken, unless a snapshot has its own', (t) => {
  const rig = new Rig(t, { 'deno.lock': { jsr: { '@a/b@1.1.0': {} } } });
  for (const version of ['1.0.0', '1.1.0', '1.2.0']) {
    const folder = `vendor/jsr.io/@a/b/${version}`;
    rig.write({ [`${folder}_meta.json`]: { exports: { '.': './mod.ts' } }, [`${folder}/mod.ts`]: '' });
  }
  const targetWith = (isPresent: (path: string) => boolean) =>
    inVendor([rig.path('deno.json')], packageImportOf('jsr:@a/b@1') as PackageImport, isPresent)?.target;
  assert.deepEqual(
    [targetWith(() => true), targetWith((path) => path.endsWith('1.0.0_meta.json'))],
    ['1.1.0', '1.0.0'].map((version) => rig.path(`vendor/jsr.io/@a/b/${version}/mod.ts`)),
  );
});

test('a member of a workspace is measured code, whatever its folder is called', (t) => {
  const rig = new Rig(t, { 'test/deno.json': { name: '@my/test', exports: './mod.ts' } });
  assert.equal(belongsTo(rig.root, 'a.bench.ts', 'test/mod.ts'), false);
});
