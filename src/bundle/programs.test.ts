import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Rig } from '../../test/support/rig.js';
import { node } from '../runtimes/node.js';
import { bundleFile } from './bundle.js';
import { traitsOf } from './programs.js';

const SETTINGS = { define: {}, alias: {}, external: [], conditions: [], nodeArgs: [], runtime: node.bundling };

test('a bundle that keeps `require` under another name may load anything', async (t) => {
  const rig = new Rig(t);
  const isHermetic = async (text: string) => {
    rig.write({ 'a.js': `${text}\nconsole.log(load);` });
    return traitsOf((await bundleFile(rig.root, 'a.js', SETTINGS)).code).hermetic;
  };
  assert.equal(await isHermetic("const load = module.require && module.require('util');"), true);
  for (const text of [
    'const load = require;',
    'const load = module.require;',
    'const load = import.meta.require;',
    'const { require: load } = module;',
  ])
    assert.equal(await isHermetic(text), false, text);
});
