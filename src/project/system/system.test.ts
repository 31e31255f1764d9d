import assert from 'node:assert/strict';
import childProcess from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import { test } from 'node:test';
import { fakeBuiltin, fakePlatform } from '../../../test/support/platform.js';
import { Rig } from '../../../test/support/rig.js';
import { inspectCpuClock } from './cpu-clock.js';
import { link, remove } from './files.js';
import { pinnableCpus } from './pin.js';
import { killLeftovers, killTree, withFileLimit } from './processes.js';

const failure = (code) => Object.assign(new Error(code), { code });

function fakeFiles(t, files) {
  fakeBuiltin(t, fs, 'readFileSync', (path) => files[path] ?? assert.fail(failure('ENOENT')));
}

for (const [system, platform, tickNs, countsWaits] of [
  ['Linux', 'linux', 1000, true],
  ['macOS', 'darwin', 1000, false],
  ['gVisor', 'linux', 10e6, false],
  ['Windows', 'win32', 15_625_000, false],
]) {
  test(`the CPU clock of ${system} is known without waiting for a tick, even if one falls in the look`, (t) => {
    fakePlatform(t, platform);
    for (const startNs of [0, tickNs - 3000]) {
      let ns = startNs;
      const usage = () => ({ userCPUTime: (Math.floor(ns / tickNs) * tickNs) / 1000, systemCPUTime: 0 });
      const clock = inspectCpuClock(usage, () => (ns += 100));
      assert.deepEqual([clock.countsWaits, clock.stepNs >= 2 * tickNs], [countsWaits, true]);
      assert.ok(ns - startNs < 100_000);
    }
  });
}

test('Linux: one thread of each core comes first, among the CPUs that are allowed', (t) => {
  fakePlatform(t, 'linux');
  fakeBuiltin(t, childProcess, 'spawnSync', () => ({ status: 0 }));
  const siblings = ['0-1', '0-1', '2-3', '2-3', '4,5', '4,5'];
  const files = Object.fromEntries(
    siblings.map((list, cpu) => [`/sys/devices/system/cpu/cpu${cpu}/topology/thread_siblings_list`, `${list}\n`]),
  );
  fakeFiles(t, files);
  const orderOf = (allowed) => {
    files['/proc/self/status'] = `Name:\tnode\nCpus_allowed_list:\t${allowed}\n`;
    return pinnableCpus();
  };
  assert.deepEqual(orderOf('0-5'), [0, 2, 4, 1, 3, 5]);
  assert.deepEqual(orderOf('0-1,3'), [0, 3, 1]);
  assert.deepEqual(orderOf('6-8'), [6, 7, 8]);
});

test('Windows: neighbouring CPUs are taken last', (t) => {
  fakePlatform(t, 'win32');
  fakeBuiltin(t, os, 'availableParallelism', () => 4);
  assert.deepEqual(pinnableCpus(), [0, 2, 1, 3]);
});

test('macOS: nothing is pinned', (t) => {
  fakePlatform(t, 'darwin');
  assert.deepEqual(pinnableCpus(), []);
});

test('Windows: a folder is removed without rmSync, through no link, and again if it is still in use', (t) => {
  const rig = new Rig(t, { 'José/deep/a.txt': '', 'kept/b.txt': '' }).link('José/link', 'kept');
  fakePlatform(t, 'win32');
  const rmSync = fakeBuiltin(t, fs, 'rmSync', fs.rmSync);
  fakeBuiltin(t, fs, 'rmdirSync', fs.rmdirSync).mockImplementationOnce(() => assert.fail(failure('EBUSY')));
  remove(rig.path('José'));
  remove(rig.path('José'));
  assert.deepEqual([rig.has('José'), rig.has('kept/b.txt'), rmSync.callCount()], [false, true, 0]);
});

test('Windows: a folder is linked, and a file is copied', (t) => {
  const rig = new Rig(t, { 'folder/a.txt': 'a' });
  fakePlatform(t, 'win32');
  link(rig.path('folder'), rig.path('to-folder'));
  link('folder/a.txt', rig.path('to-file'));
  const isLink = (name) => fs.lstatSync(rig.path(name)).isSymbolicLink();
  assert.deepEqual([isLink('to-folder'), isLink('to-file'), rig.read('to-file')], [true, false, 'a']);
});

test('a file system without links gets a copy, unless the folder holds a link', (t) => {
  const rig = new Rig(t, { 'plain/a.txt': 'a', 'plain/.git/HEAD': '' }).link('linking/inner', 'plain');
  fakeBuiltin(t, fs, 'symlinkSync', () => assert.fail(failure('ENOTSUP')));
  link(rig.path('plain'), rig.path('copy'));
  assert.deepEqual(fs.readdirSync(rig.path('copy')), ['a.txt']);
  assert.throws(() => link(rig.path('linking'), rig.path('refused')), { code: 'ENOTSUP' });
});

test('Windows: a tree is killed by taskkill, and the id of a process that has ended is left alone', (t) => {
  fakePlatform(t, 'win32');
  const { mock: kill } = t.mock.method(process, 'kill', () => true);
  const spawnSync = fakeBuiltin(t, childProcess, 'spawnSync', () => ({ status: 0 }));
  killLeftovers(7);
  killTree(7);
  assert.deepEqual(
    [spawnSync.calls.map((call) => call.arguments[1]), kill.callCount()],
    [[['/pid', '7', '/t', '/f']], 0],
  );
  spawnSync.mockImplementation(() => ({ status: null }));
  killTree(7);
  assert.deepEqual(kill.calls[0].arguments, [7, 'SIGKILL']);
});

test('the limit on open files is lowered only where there is next to none', (t) => {
  const files = {};
  const command = ['/bin/sh', '-c', 'echo "$0"; ulimit -n', "it's a $word"];
  const under = (limit) => {
    files['/proc/self/limits'] = `Max processes  unlimited  unlimited\nMax open files  ${limit}  ${limit}  files\n`;
    return withFileLimit(command);
  };
  const ownLimit = Number(childProcess.execSync('ulimit -n')) || Number.POSITIVE_INFINITY;
  fakeFiles(t, files);
  assert.deepEqual([under(1024), under(1048576)], [command, command]);
  for (const limit of [1073741816, 'unlimited']) {
    const [program, ...args] = under(limit);
    const [word, lowered] = childProcess.spawnSync(program, args, { encoding: 'utf8' }).stdout.split('\n');
    assert.deepEqual([word, Number(lowered)], ["it's a $word", Math.min(16_384, ownLimit)]);
  }
});
