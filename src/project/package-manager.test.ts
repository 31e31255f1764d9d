import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Rig } from '../../test/support/rig.js';
import { benchCommandOf, packageManagerOf } from './package-manager.js';

const pinned = (packageManager) => ({ 'package.json': { packageManager } });

for (const [files, name, install] of [
  [{}, 'npm', 'npm install'],
  [{ 'package-lock.json': '' }, 'npm', 'npm ci'],
  [{ 'npm-shrinkwrap.json': '' }, 'npm', 'npm ci'],
  [{ 'pnpm-lock.yaml': '' }, 'pnpm', 'pnpm install --frozen-lockfile --config.strict-dep-builds=false'],
  [{ 'yarn.lock': '# yarn lockfile v1' }, 'yarn-classic', 'yarn install --frozen-lockfile'],
  [{ 'yarn.lock': '\n__metadata:\n' }, 'yarn-berry', 'yarn install --immutable'],
  [{ 'yarn.lock': '', ...pinned('yarn@4.1.0+sha512.abc') }, 'yarn-berry', 'yarn install --immutable'],
  [{ 'bun.lock': '' }, 'bun', 'bun install --frozen-lockfile'],
  [{ 'bun.lockb': '', 'yarn.lock': '' }, 'bun', 'bun install --frozen-lockfile'],
  [{ 'pnpm-lock.yaml': '', 'package-lock.json': '', ...pinned('npm@10.0.0') }, 'npm', 'npm ci'],
  [pinned('pnpm@9.0.0'), 'pnpm', 'pnpm install'],
]) {
  test(`a folder with [${Object.keys(files)}] is installed by ${install}`, (t) => {
    const manager = packageManagerOf(new Rig(t, files).root);
    assert.deepEqual([manager.name, manager.install], [name, install]);
  });
}

test('the nearest lock file within the repository counts', (t) => {
  const rig = new Rig(t, {
    ...pinned('pnpm@9.1.0+sha1.0'),
    'pnpm-lock.yaml': '',
    'a/x': '',
    'b/package-lock.json': '',
  });
  rig.write({ '.git/HEAD': '', 'c/.git': '' });
  const found = (folder) => {
    const manager = packageManagerOf(rig.path(folder));
    return [manager.folder, manager.lockFile, manager.pinnedVersion];
  };
  assert.deepEqual(found('a'), [rig.root, 'pnpm-lock.yaml', '9.1.0']);
  assert.deepEqual(found('b'), [rig.path('b'), 'package-lock.json', undefined]);
  assert.deepEqual(found('c'), [rig.path('c'), undefined, undefined]);
});

test('the printed command is one that the project allows, and is never its own script', (t) => {
  const engine = (name) => ({ devEngines: { packageManager: { name, version: '^1.0.0' } } });
  const berry = { packageManager: 'yarn@4.1.0' };
  for (const [manifest, command] of [
    [{ scripts: { bench: 'vitest bench' } }, 'npx bench'],
    [engine('pnpm'), 'pnpm exec bench'],
    [engine('bun'), 'bunx bench'],
    [engine('yarn'), 'yarn exec -- bench'],
    [{ packageManager: 'yarn@1.22.0', scripts: { bench: 'vitest bench' } }, 'npx bench'],
    [{ ...berry, scripts: { bench: 'bench' } }, 'yarn bench'],
    [{ ...berry, scripts: { bench: 'vitest bench' } }, 'yarn run --binaries-only bench'],
  ])
    assert.equal(benchCommandOf(new Rig(t, { 'package.json': manifest }).root).join(' '), command);
});
