import assert from 'node:assert/strict';
import { execSync } from 'node:child_process';
import { test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { resolveCommit } from '../../src/project/git.js';
import { AGAINST, costOf, costs } from '../support/against.js';
import { FakeRig } from '../support/warm-rig.js';

const FORMATS = {
  sha256: { GIT_DEFAULT_HASH: 'sha256' },
  reftable: { GIT_DEFAULT_REF_FORMAT: 'reftable' },
  'reftable by a setting': {
    GIT_CONFIG_COUNT: '1',
    GIT_CONFIG_KEY_0: 'init.defaultRefFormat',
    GIT_CONFIG_VALUE_0: 'reftable',
  },
};

// A git before 2.45 knows no reftable, and keeps its refs in files.
for (const [format, env] of Object.entries(FORMATS)) {
  for (const whose of ["the user's default", "the project's"]) {
    test(`a build at the revision sees its commit and its tag where ${whose} is ${format}`, async (t) => {
      const build = 'test "$(git describe)" = v1 && git diff --quiet HEAD -- a.bench.ts';
      const rig = new FakeRig(t, { 'a.bench.ts': costOf('./lib.js'), 'lib.js': costs(1), '.benchrc.json': { build } });
      const isOwn = whose === "the project's";
      if (isOwn) execSync('git init -q', { cwd: rig.root, env: { ...process.env, ...env } });
      rig.commit().git('tag', '-am', 'One', 'v1');
      const { only } = await rig.write({ 'lib.js': costs(3) }).report(1, AGAINST, { env: isOwn ? {} : env });
      assert.equal(only.changePercent, 200);
    });
  }
}

test('in a shallow clone, the advised fetch brings every kind of revision', (t) => {
  const rig = new FakeRig(t).commit().commit().commit().commit();
  rig.git('tag', '-am', 'One', 'v1.0.0');
  rig.git('tag', '-am', 'Stable', 'stable');
  rig.git('tag', 'light');
  for (const branch of ['1.2.x', 'topic/a']) rig.git('branch', branch);
  rig.git('update-ref', 'refs/pull/1/head', 'HEAD');
  const hash = rig.git('rev-parse', 'HEAD').trim();
  rig.commit().commit();

  const tags = ['v1.0.0', 'v1.0.0~2', 'v1.0.0^{}', 'stable', 'light', 'refs/tags/stable', 'tags/light^'];
  const branches = ['1.2.x', 'topic/a~1', 'origin/topic/a', 'refs/remotes/origin/1.2.x', 'main~2', 'origin/main~3'];
  const others = ['HEAD~2', 'refs/pull/1/head', hash, `${hash}~1`, hash.slice(0, 8)];
  for (const [index, ref] of [...tags, ...branches, ...others].entries()) {
    const clone = rig.path(`../clone-${index}`);
    rig.git('clone', '-q', '--depth=1', pathToFileURL(rig.root).href, clone);
    const followAdvice = ({ message }) => !!execSync(/git fetch.*/.exec(message)[0], { cwd: clone, stdio: 'pipe' });
    assert.throws(() => resolveCommit(clone, ref), followAdvice, ref);
    const expected = rig.git('rev-parse', `${ref.replace(/.*origin\//, '')}^{commit}`).trim();
    assert.equal(resolveCommit(clone, ref).hash, expected, ref);
  }
});
