import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Rig } from '../../test/support/rig.js';
import { packageOf } from './packages.js';

/** The folder in node_modules that has the manifest, the name in that, and the package's name and folder if they differ. */
const LAYOUTS = [
  ['@x/dep', '@x/dep'],
  ['.pnpm/@x+dep@1.0.0/node_modules/@x/dep', '@x/dep'],
  ['.bun/dep@1.0.0/node_modules/dep', 'dep'],
  ['.deno/dep@1.0.0/node_modules/dep', 'dep'],
  ['.store/@x-dep-npm-1.0.0-7cad05c55e/package', '@x/dep'],
  ['.prisma/client', 'prisma-client-5d1f', '.prisma'],
];

test('a file belongs to its own package in every layout', (t) => {
  const rig = new Rig(t);
  for (const [folder, name, known] of LAYOUTS) {
    const at = `node_modules/${folder}`;
    rig.write({ [`${at}/package.json`]: { name }, [`${at}/esm/package.json`]: { name: 'inner' } });
    const expected = { name: known ?? name, folder: rig.path(`node_modules/${known ?? folder}`) };
    assert.deepEqual(packageOf(rig.path(`${at}/esm/index.js`)), expected);
  }
});
