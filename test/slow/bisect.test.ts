import assert from 'node:assert/strict';
import { mkdirSync, readdirSync } from 'node:fs';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { contentsOf, costOf, costs, lib, using } from '../support/against.js';
import { commit } from '../support/commits.js';
import { benchFile, Rig, WORK } from '../support/rig.js';
import { FakeRig } from '../support/warm-rig.js';

/** A project whose first commit has the tag `good`. */
function tagged(t, files = { 'a.bench.ts': costOf('./lib'), 'lib.ts': costs(100) }, Kind = FakeRig) {
  const rig = new Kind(t, files).commit();
  rig.git('tag', 'good');
  return rig;
}

const BISECT = ['--bisect', 'good'];

test('the commit that made a time slower is named, with its change and the command that says why', async (t) => {
  const rig = tagged(t, { '.benchrc.json': { noisePercent: 60 }, 'lib.ts': lib(2000) }, Rig);
  const parent = commit(rig, 'Tidy');
  const slow = commit(rig, 'Do more', { 'lib.ts': lib(30_000) });
  commit(rig, 'Add a benchmark', { 'a.bench.ts': using('./lib') });
  rig.write({ 'lib.ts': lib(100) });
  const before = contentsOf(rig.path('.git'));

  const { stdout, text } = await rig.expect(1, [...BISECT, '--format', 'json=.bench/out.json']);
  assert.ok(text.includes(`The first slower commit is ${slow.slice(0, 7)}: Do more`), text);
  assert.match(text, /\+\d+% \(\+\d+% to \+\d+%\).*not committed were left out/);
  assert.ok(stdout.includes(`npx bench profile 'a.bench.ts > a' --against ${parent.slice(0, 7)}\n`), stdout);
  const { bisect } = JSON.parse(rig.read('.bench/out.json'));
  assert.deepEqual([bisect.commit, bisect.changePercent > 300, bisect.steps], [slow, true, 4]);
  assert.deepEqual([contentsOf(rig.path('.git')), rig.read('lib.ts')], [before, lib(100)]);
});

test('commits that do not build, load or pass "build" are skipped', async (t) => {
  const rig = tagged(t, {
    'a.bench.ts': costOf('./lib'),
    'lib.ts': costs(100),
    '.benchrc.json': { build: 'test ! -f broken' },
  });
  commit(rig, 'One');
  const suspects = [
    commit(rig, 'Syntax', { 'lib.ts': 'export const (' }),
    commit(rig, 'Throw', { 'lib.ts': `throw new Error('no'); ${costs(100)}` }),
    commit(rig, 'Build', { 'lib.ts': costs(100), broken: '' }),
  ];
  rig.remove('broken');
  const slow = commit(rig, 'Slow', { 'lib.ts': costs(150) });
  const { bisect, text } = await rig.report(1, BISECT);
  assert.deepEqual([bisect.commit, bisect.changePercent, bisect.suspects], [slow, 50, suspects]);
  assert.match(text, /skipped: .*may also be \w+, \w+, \w+, which could not be run/);
});

test('a merge is followed into its branch, though the main line got faster meanwhile', async (t) => {
  const parts = (a, b) => ({ ...(a && { 'a.ts': costs(a) }), ...(b && { 'b.ts': costs(b) }) });
  const sum = "import { cost as a } from './a'; import { cost as b } from './b'; export const cost = a * b;";
  const rig = tagged(t, { 'a.bench.ts': costOf('./lib'), 'lib.ts': sum, ...parts(40, 10) });
  rig.git('switch', '-qc', 'side');
  commit(rig, 'Side one');
  const slow = commit(rig, 'Side two', parts(0, 15));
  commit(rig, 'Side three');
  rig.git('switch', '-q', 'main');
  commit(rig, 'Faster', parts(10, 0));
  rig.git('tag', '-f', 'good');
  rig.git('merge', '-q', '--no-ff', '-m', 'Merge', 'side');
  commit(rig, 'Later');
  const { bisect } = await rig.report(1, BISECT);
  assert.deepEqual([bisect.commit, bisect.subject, bisect.changePercent], [slow, 'Side two', 50]);
});

test('a merge that is slower than both of its parents is itself the cause', async (t) => {
  const rig = tagged(t);
  rig.git('switch', '-qc', 'side');
  commit(rig, 'Side');
  rig.git('switch', '-q', 'main');
  commit(rig, 'Main');
  rig.git('merge', '-q', '--no-commit', 'side');
  const merge = commit(rig, 'Merge', { 'lib.ts': costs(200) });
  assert.equal((await rig.report(1, BISECT)).bisect.commit, merge);
});

test('no slowdown is exit 0, and one that creeps is exit 1 with no commit', async (t) => {
  const rig = tagged(t, { 'a.bench.ts': costOf('./lib'), 'lib.ts': costs(100), '.benchrc.json': { noisePercent: 5 } });
  commit(rig, 'A little', { 'lib.ts': costs(104) });
  const none = await rig.report(0, BISECT);
  assert.deepEqual(none.bisect, { commit: null, changePercent: 4, steps: 1 });
  assert.match(none.stderr, /There is no slowdown/);

  for (const cost of [108, 112]) commit(rig, 'A little more', { 'lib.ts': costs(cost) });
  const { bisect, text } = await rig.report(1, BISECT);
  assert.deepEqual([bisect.commit, bisect.spread], [null, true]);
  assert.match(text, /\+12\.0% .* is spread over several commits/);
});

test('what cannot be searched is exit 2, with its cause', async (t) => {
  const rig = tagged(t, { 'lib.ts': 'export {};' });
  const refusal = async (...args) => (await rig.expect(2, args)).text;
  assert.match(await refusal(...BISECT), /HEAD has no commit that good lacks/);
  assert.match(await refusal('--bisect', 'nowhere'), /does not know the revision "nowhere"/);
  assert.match(await refusal(...BISECT, '--save-metrics'), /cannot be used with/);
  commit(rig, 'Two', { 'a.bench.ts': costOf('./lib'), 'b.bench.ts': costOf('./lib'), 'lib.ts': costs(1) });
  assert.match(await refusal(...BISECT), /follows one benchmark, but 2 match/);
  assert.match(
    await refusal('a.bench.ts', ...BISECT),
    /must run at both ends of the search\. It does not run at \w+: /,
  );
});

test('Ctrl-C leaves no tree behind', async (t) => {
  const waits = "metric('a', () => new Promise(() => {}));";
  const rig = tagged(t, { 'a.bench.ts': benchFile(waits) });
  commit(rig, 'Two');
  const temporary = rig.path('../tmp');
  mkdirSync(temporary);
  const { child, done } = rig.start(BISECT, { env: { TMPDIR: temporary } });
  const until = async (holds) => {
    for (let tries = 0; tries < 600 && !holds(); tries++) await sleep(50);
    assert.ok(holds());
  };
  await until(() => readdirSync(temporary).some((name) => rig.has(`../tmp/${name}/tree/.bench`)));
  child.kill('SIGINT');
  await done;
  await until(() => readdirSync(temporary).length === 0);
  assert.equal(rig.git('status', '--porcelain'), '');
});

test('a commit that changes only what another benchmark runs is passed without a measurement', async (t) => {
  const twoFunctions = (a, b) => ({ 'lib.ts': `${WORK} export const a = () => work(${a}), b = () => work(${b});` });
  const benches = benchFile("import { a, b } from './lib'; bench('a', a); bench('b', b);");
  const rig = tagged(t, { 'x.bench.ts': benches, ...twoFunctions(1000, 1000) });
  commit(rig, 'Slow b', twoFunctions(1000, 5000));
  const slow = commit(rig, 'Slow a', twoFunctions(5000, 5000));
  const { bisect, text } = await rig.report(1, ['x.bench.ts > a', ...BISECT]);
  assert.equal(bisect.commit, slow);
  assert.match(text, /same code against \w+ Slow b/);
});
