import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Rig } from '../../test/support/rig.js';
import { ignoredAmong } from './git.js';

test('a secret is ignored, and a project in an ignored folder is not, with git or without', (t) => {
  const rig = new Rig(t, {
    '.gitignore': 'local.json\ntry/\n',
    'local.json': '1',
    'a.js': '',
    'try/b.js': '',
  }).commit();
  const paths = ['local.json', 'a.js', 'try/b.js'].map((file) => rig.path(file));
  const { PATH } = process.env;
  t.after(() => Object.assign(process.env, { PATH }));
  for (const path of [PATH, rig.root]) {
    process.env.PATH = path;
    assert.deepEqual([...ignoredAmong(rig.root, paths)], [paths[0], paths[2]]);
    assert.deepEqual([...ignoredAmong(rig.path('try'), paths)], [paths[0]]);
  }
});
