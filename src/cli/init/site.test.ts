import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Rig } from '../../../test/support/rig.js';
import { shell } from '../../../test/support/shell.js';
import { packageManagerOf } from '../../project/package-manager.js';
import { toolsFor } from './site.js';

const NPX = 'npx --no -- bench';
const PNPM = 'pnpm install --frozen-lockfile --config.strict-dep-builds=false';
const BERRY = { 'yarn.lock': '__metadata:\n  version: 8' };
const toolsIn = (rig, folder = '') => toolsFor(packageManagerOf(rig.path(folder), rig.root), rig.path(folder));

for (const [files, spec, install, bench] of [
  [{ 'pnpm-lock.yaml': "lockfileVersion: '9.0'" }, 'pnpm@12', PNPM, 'pnpm exec bench'],
  [{ 'pnpm-lock.yaml': "lockfileVersion: '6.0'" }, 'pnpm@8', PNPM, 'pnpm exec bench'],
  [
    { 'pnpm-lock.yaml': '', 'node_modules/.modules.yaml': 'packageManager: pnpm@9.1.0' },
    'pnpm@9',
    PNPM,
    'pnpm exec bench',
  ],
  [{ 'yarn.lock': '' }, 'yarn@1', 'yarn install --frozen-lockfile', NPX],
  [BERRY, '@yarnpkg/cli-dist@4', 'yarn install --immutable', 'yarn run --binaries-only bench'],
  [{ 'bun.lock': '' }, '--allow-scripts=bun bun@1', 'bun install --frozen-lockfile', NPX],
]) {
  test(`a job gets ${spec} from npm, and installs with it`, (t) => {
    const settings = install === PNPM ? ['export pnpm_config_strict_dep_builds=false'] : [];
    const expected = { install: [`npm install --global --force ${spec}`, ...settings, install], bench };
    assert.deepEqual(toolsIn(new Rig(t, files)), expected);
  });
}

test('a job follows the version that package.json pins when it runs', (t) => {
  const rig = new Rig(t, { ...BERRY, 'package.json': { packageManager: 'yarn@4.1.0' } });
  const [setUp] = toolsIn(rig).install;
  rig.write({ 'package.json': { packageManager: 'yarn@4.9.2+sha512.abc' } });
  assert.match(shell(`echo ${setUp}`, rig.root).output, /cli-dist@4\.9\.2\n$/);
});

test("a Yarn workspace runs the top's bench unless it has its own", (t) => {
  const own = { devDependencies: { 'ratchet-bench': '*' } };
  const rig = new Rig(t, { ...BERRY, 'a/package.json': {}, 'b/package.json': own });
  assert.match(toolsIn(rig, 'a').bench, /--top-level/);
  assert.doesNotMatch(toolsIn(rig, 'b').bench, /--top-level/);
});

test('a job takes the manager of devEngines, which has no packageManager field to read', (t) => {
  const devEngines = { packageManager: { name: 'pnpm', version: '^11.2.0', onFail: 'download' } };
  const { install, bench } = toolsIn(new Rig(t, { 'package.json': { devEngines } }));
  assert.deepEqual([install[0], bench], ['npm install --global --force pnpm@11', 'pnpm exec bench']);
});
