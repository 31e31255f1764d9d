import assert from 'node:assert/strict';
import { existsSync, mkdirSync, readFileSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { fakePlatform } from '../../../test/support/platform.js';
import { Rig } from '../../../test/support/rig.js';
import { linkPackages } from './links.js';
import { Tree } from './tree.js';

function mirrorOf(rig, root = rig.root) {
  mkdirSync(rig.path('../scratch'));
  return Tree.mirror(rig.path('../scratch'), root, []);
}

test('a write to a tree never reaches the working folder, whatever links lead there', (t) => {
  const rig = new Rig(t, { 'src/a.js': 'new', 'src/b.js': 'b' }).link('alias', 'src');
  const tree = mirrorOf(rig);
  for (const name of ['src/a.js', 'alias/b.js']) tree.write(join(tree.root, name), 'old');
  tree.remove(join(tree.root, 'src/b.js'));
  assert.deepEqual([rig.read('src/a.js'), rig.read('src/b.js')], ['new', 'b']);
  assert.equal(readFileSync(join(tree.root, 'alias/a.js'), 'utf8'), 'old');
  assert.throws(() => tree.write(join(tree.top, '../outside'), ''), /leaves its tree/);
});

test("a package is linked to where it is installed, and a workspace to the tree's own version", (t) => {
  const rig = new Rig(t, { 'node_modules/dep/index.js': '', 'packages/w/index.js': 'new' }).link(
    'node_modules/@my/w',
    'packages/w',
  );
  const tree = mirrorOf(rig);
  tree.write(join(tree.root, 'packages/w/index.js'), 'old');
  linkPackages(tree, rig.root);
  assert.equal(readFileSync(join(tree.root, 'node_modules/@my/w/index.js'), 'utf8'), 'old');
  assert.equal(realpathSync(join(tree.root, 'node_modules/dep')), rig.path('node_modules/dep'));
});

test('Windows: a node_modules in the home folder does not have the files of that folder copied', (t) => {
  const home = new Rig(t, {
    'NTUSER.DAT': '',
    'node_modules/dep/index.js': '',
    'code/app/package.json': '{}',
    'code/app/data.txt': '',
  });
  fakePlatform(t, 'win32');
  const tree = mirrorOf(home, home.path('code/app'));
  const has = (name) => existsSync(join(tree.top, name));
  assert.deepEqual(['NTUSER.DAT', 'node_modules/dep/index.js', 'code/app/data.txt'].map(has), [false, true, true]);
});
