import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Rig } from '../../../test/support/rig.js';
import { SEARCHES, Workspaces } from './scripts.js';

const build = { build: 'tsc' };
const MANIFESTS = {
  'package.json': { scripts: { prebench: 'make', ...build }, devDependencies: { core: '*' } },
  'core/package.json': { name: 'core', scripts: build, devDependencies: { plugin: '*', tool: '*' } },
  'plugin/package.json': { name: 'plugin', scripts: { prebench: 'tsc', ...build }, peerDependencies: { core: '*' } },
  'tool/package.json': { name: 'tool', scripts: build },
  'plain/package.json': { name: 'plain' },
};

test('a command builds each owner by its nearest script, after the workspaces that it needs', (t) => {
  const rig = new Rig(t, { ...MANIFESTS, 'pnpm-lock.yaml': '' });
  const paths = Object.keys(MANIFESTS).map((name) => rig.path(name));
  const workspaces = new Workspaces({ top: rig.root, root: rig.root }, paths);
  const commandsFor = (...owners) =>
    SEARCHES.map((search) =>
      workspaces.commandFor(
        owners.map((name) => rig.path(name)),
        search,
      ),
    );
  const core = 'cd tool && pnpm run build && cd ../core && pnpm run build';

  assert.equal(commandsFor('plain')[0], 'pnpm run prebench');
  assert.equal(commandsFor('core')[0], core);
  assert.deepEqual(commandsFor('plugin', 'core'), [
    `${core} && cd ../plugin && pnpm run prebench`,
    `${core} && cd ../plugin && pnpm run build`,
    'pnpm run prebench',
    'pnpm run build',
  ]);
});
