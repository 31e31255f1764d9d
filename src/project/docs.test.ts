import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { test } from 'node:test';
import { REPOSITORY, Rig } from '../../test/support/rig.js';
import { pathOfPage } from './docs.js';

test('the path of a page opens from where the user is, however the package was installed', (t) => {
  const STORE = 'node_modules/.pnpm/ratchet-bench@1.0.0/node_modules/ratchet-bench';
  const UNPLUGGED = '.yarn/unplugged/ratchet-bench-1/node_modules/ratchet-bench';
  const CACHE = '../_npx/1/node_modules/ratchet-bench';
  const rig = new Rig(t, Object.fromEntries([STORE, UNPLUGGED, CACHE].map((folder) => [`${folder}/docs/a.md`, ''])));
  rig.link('node_modules/ratchet-bench', STORE);
  const pathFrom = (cwd, folder) => pathOfPage('a.md', rig.path(cwd), rig.path(folder));

  assert.equal(pathFrom('.', STORE), join('node_modules/ratchet-bench/docs/a.md'));
  assert.equal(pathFrom('packages/a', STORE), join('../../node_modules/ratchet-bench/docs/a.md'));
  assert.equal(pathFrom('.', UNPLUGGED), join(UNPLUGGED, 'docs/a.md'));
  assert.equal(pathFrom('.', CACHE), rig.path(`${CACHE}/docs/a.md`));

  const { env } = process;
  t.after(() => {
    process.env = env;
  });
  process.env = { ...env, INIT_CWD: join(REPOSITORY, 'src') };
  assert.ok(existsSync(resolve(REPOSITORY, 'src', pathOfPage('benchrc.schema.json'))));
});
