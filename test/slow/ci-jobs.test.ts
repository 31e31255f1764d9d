import assert from 'node:assert/strict';
import { basename } from 'node:path';
import { test } from 'node:test';
import { Forge } from '../support/forge.js';
import { benchFile } from '../support/rig.js';

test('a protected branch gets one pull request, which only a faster commit replaces', async (t) => {
  const forge = await Forge.open(t, 'github');
  forge.protect();
  const late = forge.push(6).checkOut('ratchet');
  await forge.push(5).ratchet(0);
  assert.deepEqual([forge.saved(), forge.saved('bench-ratchet')], [10, 5]);
  assert.deepEqual(forge.requests(), ['bench-ratchet into main']);

  const proposed = forge.git('rev-parse', 'bench-ratchet');
  assert.match(await late.expect(0), /not pushed, because the branch bench-ratchet has a later one/);
  await forge.push(8).ratchet(1);
  await forge.push(5).ratchet(0);
  assert.equal(forge.git('rev-parse', 'bench-ratchet'), proposed);

  await forge.push(3).ratchet(0);
  assert.deepEqual([forge.saved('bench-ratchet'), forge.requests().length], [3, 1]);
  forge.git('branch', '-f', 'main', 'bench-ratchet');
  assert.match(await forge.ratchet(0), /The baseline stays as it is/);
});

test('on GitLab, a protected branch gets a merge request, which a slower commit fails against', async (t) => {
  const forge = await Forge.open(t, 'gitlab');
  forge.protect();
  await forge.push(5).ratchet(0);
  assert.deepEqual(forge.requests(), ['merge_request.create merge_request.target=main']);
  await forge.push(8).ratchet(1);
  assert.deepEqual([forge.saved(), forge.saved('bench-ratchet')], [10, 5]);
});

test('a merge that undoes the speed-up of the merge before it fails, and is never the baseline', async (t) => {
  const forge = await Forge.open(t, 'github');
  const [fast, slower, asBefore] = [5, 8, 10].map((value) => forge.push(value).checkOut('ratchet'));
  await fast.expect(0);
  assert.match(await slower.expect(1), /The baseline has moved/);
  assert.match(await asBefore.expect(1), /The baseline has moved/);
  assert.equal(forge.saved(), 5);
});

test('a job that is overtaken by that of a later commit leaves its baseline alone', async (t) => {
  const forge = await Forge.open(t, 'gitlab');
  const [first, second] = [5, 3].map((value) => forge.push(value).checkOut('ratchet'));
  await second.expect(0);
  assert.match(await first.expect(0), /not pushed, because a later commit/);
  assert.equal(forge.saved(), 3);
});

test('a slowdown that was accepted meanwhile is not ratcheted away', async (t) => {
  const forge = await Forge.open(t, 'github');
  const job = forge.push(5).checkOut('ratchet');
  await forge.push(20).rig.expect(0, ['--save-metrics']);
  forge.rig.commit().git('push', '-q', 'origin', 'HEAD:main');
  assert.match(await job.expect(0), /not pushed, because a later commit/);
  assert.equal(forge.saved(), 20);
});

test('a commit that was taken off the branch sets no baseline', async (t) => {
  const forge = await Forge.open(t, 'github');
  const job = forge.push(5).checkOut('ratchet');
  forge.git('branch', '-f', 'main', 'main^');
  assert.match(await job.expect(0), /no longer on main/);
  assert.equal(forge.saved(), 10);
});

test('a push that loses a race is tried again, and is not taken for a protected branch', async (t) => {
  const forge = await Forge.open(t, 'github', { hasBaseline: false });
  forge.push(10, 'next').protect(`#!/bin/sh
[ ! -f raced ] || exit 0
touch raced
git rev-parse next > refs/heads/main
`);
  await forge.ratchet(0);
  assert.deepEqual([forge.saved(), forge.requests()], [10, []]);
  assert.equal(forge.git('rev-parse', 'main^'), forge.git('rev-parse', 'next'));
});

test('the commit holds the whole baseline and nothing else, whatever the ignore rules and the hooks', async (t) => {
  const files = {
    '.gitignore': 'node_modules\n*.txt\nfiles',
    'b.bench.ts': benchFile("bench('b', () => [2, 1].sort());"),
  };
  const forge = await Forge.open(t, 'github', { files, hasBaseline: false });
  const job = forge.checkOut('ratchet');
  for (const hook of ['pre-commit', 'commit-msg', 'pre-push'])
    forge.executable(`../${basename(job.clone)}/.git/hooks/${hook}`, '#!/bin/sh\nexit 1');
  forge.rig.git('-C', job.clone, 'rm', '-q', 'package-lock.json');
  await job.expect(0);
  const changed = forge.git('diff', '--name-only', 'main^', 'main').split('\n');
  const others = changed.filter((path) => !path.startsWith('bench-metrics.snapshots/'));
  assert.deepEqual(others, ['bench-metrics.json']);
  assert.ok(changed.some((path) => path.endsWith('.txt')));
});

test('without leave to open a pull request the job warns, and without leave to push at all it fails', async (t) => {
  const forge = await Forge.open(t, 'github', { hasBaseline: false });
  forge.protect('#!/bin/sh\necho read-only >&2\nexit 1');
  assert.match(await forge.ratchet(2), /read-only/);
  forge.protect();
  forge.api.actionsMayOpenPulls = false;
  assert.match(await forge.ratchet(0), /::warning::Open a pull request from bench-ratchet/);
  assert.equal(forge.saved('bench-ratchet'), 10);
});

test('a proposal no longer counts once a slowdown has been accepted', async (t) => {
  const forge = await Forge.open(t, 'github');
  forge.protect();
  await forge.push(5).ratchet(0);
  await forge.push(8).rig.expect(0, ['--save-metrics']);
  forge.rig.commit().git('push', '-q', 'origin', 'HEAD:main');
  assert.match(await forge.ratchet(0), /The baseline stays as it is/);
});

test('in a branch pipeline, the GitLab gate compares with the commit that the branch left', async (t) => {
  const forge = await Forge.open(t, 'gitlab', { hasBaseline: false });
  forge.push(20, 'slower').rig.commit().git('push', '-q', 'origin', 'HEAD:slower');
  forge.push(10, 'same').push(5);
  await forge.checkOut('gate', 'slower').expect(1);
  await forge.checkOut('gate', 'same').expect(0);
});
