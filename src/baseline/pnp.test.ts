import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Rig } from '../../test/support/rig.js';
import { takeInArchives } from './revision/pnp.js';

test("an old tree's Plug'n'Play install has archives of its own, and still finds what is linked", (t) => {
  const moves = {
    './packages/core/': './packages/core/',
    '../global/a.zip/node_modules/a/': './.yarn/cache/a.zip/node_modules/a/',
    './.yarn/__virtual__/b-1/2/global/b.zip/node_modules/b/': './.yarn/__virtual__/b-1/0/cache/b.zip/node_modules/b/',
    '../linked/': '../../linked/',
  };
  const mapOf = (locations) => locations.map((location) => `"packageLocation": "${location}",`).join('\n');
  const rig = new Rig(t, { 'global/a.zip': 'a', 'global/b.zip': 'b', 'old/tree/.pnp.cjs': mapOf(Object.keys(moves)) });
  takeInArchives(rig.path('old/tree'), { folder: rig.path('today'), top: rig.path('today') });
  assert.equal(rig.read('old/tree/.pnp.cjs'), mapOf(Object.values(moves)));
  assert.equal(rig.read('old/tree/.yarn/cache/b.zip'), 'b');
});
