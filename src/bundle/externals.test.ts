import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Rig } from '../../test/support/rig.js';
import { Externals } from './externals.js';

test('beside a package that is left to Node, only imports that may lead into it are resolved twice', async (t) => {
  const rig = new Rig(t, { 'node_modules/fixed/index.js': '', 'node_modules/other/a.js': '', 'src/a.js': '' });
  rig.link('src/linked', rig.path('node_modules/fixed'));
  const asked = [];
  let onImport;
  new Externals(rig.root, [], ['fixed'], undefined).plugin().setup({
    onResolve: (_, callback) => (onImport = callback),
    onLoad() {},
    async resolve(path) {
      asked.push(path);
      return { namespace: '' };
    },
  });
  const mayLead = ['fixed', '#alias', '../node_modules/fixed', '../node_modules/fixed/index', './linked/index.js'];
  for (const path of [...mayLead, './a.js', '..', '../node_modules/other/a'])
    await onImport({ path, resolveDir: rig.path('src'), kind: 'import-statement' });
  assert.deepEqual(asked, mayLead);
});
