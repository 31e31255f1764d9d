import assert from 'node:assert/strict';
import { execSync } from 'node:child_process';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { AGAINST, costOf, costs } from '../support/against.js';
import { BENCH } from '../support/rig.js';
import { FakeRig } from '../support/warm-rig.js';

const LOCAL = ['-c', 'protocol.file.allow=always'];

function addSubmodule(rig, source, path) {
  rig.git(...LOCAL, 'submodule', 'add', '-q', source.root, path);
  rig.git(...LOCAL, 'submodule', 'update', '-q', '--init', '--recursive');
  return rig.commit();
}

function withSubmodule(t) {
  const source = new FakeRig(t, { 'lib.js': costs(1) }).commit();
  const rig = new FakeRig(t, {
    'a.bench.ts': costOf('./vendor/lib.js'),
    'b.bench.ts': costOf('./b.js'),
    'b.js': costs(1),
  });
  return { source, rig: addSubmodule(rig.commit(), source, 'vendor') };
}

/** A clone with the submodule's newest commit alone. HEAD~1 needs the one before. */
function shallowClone(t) {
  const { source, rig } = withSubmodule(t);
  source.write({ 'lib.js': costs(3) }).commit();
  rig.git(...LOCAL, '-C', 'vendor', 'pull', '-q');
  rig.git('config', '--file=.gitmodules', 'submodule.vendor.url', pathToFileURL(source.root).href);
  rig.commit().git(...LOCAL, 'clone', '-q', '--recurse-submodules', '--shallow-submodules', '.', '../clone');
  return { source, rig };
}

test('a slowdown in a submodule of a submodule is caught', async (t) => {
  const inner = new FakeRig(t, { 'lib.js': costs(1) }).commit();
  const outer = addSubmodule(new FakeRig(t).commit(), inner, 'deep er');
  const rig = addSubmodule(
    new FakeRig(t, { 'a.bench.ts': costOf('./vendor/deep er/lib.js') }).commit(),
    outer,
    'vendor',
  );
  const index = () => readFileSync(rig.path('.git/modules/vendor/index'));
  const before = index();
  rig.write({ 'vendor/deep er/lib.js': costs(3) });
  assert.equal((await rig.report(1, AGAINST)).only.changePercent, 200);
  assert.deepEqual([index(), rig.read('vendor/deep er/lib.js')], [before, costs(3)]);
});

test('a submodule that is gone today is still found, and in a fresh clone the mend works', async (t) => {
  const { rig } = withSubmodule(t);
  rig.git('rm', '-q', 'vendor');
  rig.write({ 'a.bench.ts': costOf('./own.js'), 'own.js': costs(3) });
  await rig.expect(1, AGAINST);
  rig.remove('.git/modules');
  const { stderr } = await rig.expect(2, [...AGAINST, '--format=json=out.json']);
  const { error } = JSON.parse(rig.read('out.json')).benchmarks[0];
  assert.match(error, /submodule vendor/, stderr);
  execSync(/git clone.*/.exec(error)[0], { cwd: rig.root, stdio: 'pipe' });
  await rig.expect(1, AGAINST);
});

test("a submodule's commit is fetched where the clone lacks it", async (t) => {
  await shallowClone(t).rig.expect(1, ['--against', 'HEAD~1'], { cwd: '../clone' });
});

test("a submodule's commit that cannot be had is exit 2, for the benchmarks that need it", async (t) => {
  const { source, rig } = shallowClone(t);
  rmSync(source.root, { recursive: true });
  const { of } = await rig.report(2, ['--against', 'HEAD~1'], { cwd: '../clone' });
  assert.match(
    of('a.bench.ts > cost').error,
    /submodule vendor is at \w+, a commit that this clone does not have.*\n.*git .*fetch/,
  );
  assert.equal(of('b.bench.ts > cost').verdict, 'noise');
});

test('a hook in a linked worktree gates a sub-folder, and its variables reach no build', async (t) => {
  const rig = new FakeRig(t, {
    'pkg/.benchrc.json': { build: 'test -z "$GIT_DIR$GIT_INDEX_FILE"' },
    'pkg/a.bench.ts': costOf('./lib.js'),
    'pkg/lib.js': costs(1),
  }).commit();
  const hook = `#!/bin/sh\ncd pkg && "${process.execPath}" "${BENCH}" --against HEAD\necho "exit $?"; exit 1`;
  writeFileSync(rig.path('.git/hooks/pre-commit'), hook, { mode: 0o755 });
  rig.git('worktree', 'add', '-q', '../linked');
  rig.write({ '../linked/pkg/lib.js': costs(3) });
  assert.throws(() => rig.git('-C', '../linked', 'commit', '-am', 'Slower'), /exit 1/);
  assert.equal(rig.git('-C', '../linked', 'status', '--porcelain'), ' M pkg/lib.js\n');
});

test('a working tree that only the environment ties to its repository is compared', async (t) => {
  const rig = new FakeRig(t, {
    'a.bench.ts': costOf('./lib.js'),
    'lib.js': costs(1),
    '.benchrc.json': { build: 'true' },
  });
  rig.commit().git('clone', '-q', '--bare', '.', '../apart.git');
  rig.write({ 'lib.js': costs(3) }).remove('.git');
  await rig.expect(1, AGAINST, { env: { GIT_DIR: rig.path('../apart.git'), GIT_WORK_TREE: rig.root } });
});

test('a sparse, partial clone fetches once', async (t) => {
  const others = Object.fromEntries([1, 2, 3, 4, 5].map((n) => [`other/${n}.txt`, `file ${n}`]));
  const rig = new FakeRig(t, { ...others, 'pkg/a.bench.ts': costOf('./lib.js'), 'pkg/lib.js': costs(1) }).commit();
  rig.write({ 'pkg/lib.js': costs(3) }).commit();
  rig.git('config', 'uploadpack.allowFilter', 'true');
  rig.git('clone', '-q', '--filter=blob:none', '--sparse', pathToFileURL(rig.root).href, '../clone');
  rig.git('-C', '../clone', 'sparse-checkout', 'set', '--sparse-index', 'pkg');
  await rig.expect(1, ['--against', 'HEAD~1'], { cwd: '../clone', env: { GIT_TRACE: rig.path('../trace') } });
  assert.equal(rig.read('../trace').match(/built-in: git fetch/g).length, 1);
  assert.ok(!rig.has('../clone/other'));
});
