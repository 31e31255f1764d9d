import assert from 'node:assert/strict';
import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { PLAIN_ENV, REPOSITORY, Rig } from '../support/rig.js';

const npm = (rig, ...args) =>
  execFileSync('npm', [...args, '--prefer-offline'], {
    cwd: rig.root,
    env: PLAIN_ENV,
    encoding: 'utf8',
    stdio: 'pipe',
  });

/** The working tree as a fresh clone would have it: nothing built, nothing installed. */
function freshCopy(t) {
  const copy = new Rig(t);
  const files = execFileSync('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], {
    cwd: REPOSITORY,
    encoding: 'utf8',
  });
  for (const file of files.split('\0'))
    if (file && existsSync(join(REPOSITORY, file))) cpSync(join(REPOSITORY, file), copy.path(file));
  return copy.commit();
}

function installsAndRuns(t, source) {
  const user = Rig.from(t, 'typed');
  npm(user, 'install', '--save-dev', source);
  const { stdout } = spawnSync('npx', ['bench', '--test', '--format', 'libtest'], {
    cwd: user.root,
    env: PLAIN_ENV,
    encoding: 'utf8',
  });
  assert.match(stdout, /test result: ok\. 7 passed/);
  const types = spawnSync(join(REPOSITORY, 'node_modules/.bin/tsc'), { cwd: user.root, encoding: 'utf8' });
  assert.equal(types.status, 0, types.stdout);
}

test('it runs, with its types, from a packed tarball', (t) => {
  const copy = freshCopy(t);
  copy.link('node_modules', join(REPOSITORY, 'node_modules'));
  npm(copy, 'pack');
  installsAndRuns(t, copy.path(readdirSync(copy.root).find((name) => name.endsWith('.tgz'))));
});

test('it runs, with its types, from a git URL', (t) => {
  installsAndRuns(t, `git+${pathToFileURL(freshCopy(t).root)}`);
});

test('the examples run', async (t) => {
  const { benchmarks } = await Object.assign(new Rig(t), { root: REPOSITORY }).report(0, ['--test']);
  assert.ok(benchmarks.length >= 15 && benchmarks.every(({ status }) => status === 'ok'));
});
