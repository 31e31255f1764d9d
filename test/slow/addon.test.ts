import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { test } from 'node:test';
import { needs } from '../support/needs.js';
import { probe } from '../support/probe.js';
import { Rig } from '../support/rig.js';

const ADDON = `#include <fcntl.h>
  #include <unistd.h>
  void *napi_register_module_v1(void *env, void *exports) {
    open("node_modules/held.db", O_RDWR | O_CREAT, 0644);
    open("table.bin", O_RDONLY);
    close(open("closed.db", O_WRONLY | O_CREAT, 0644));
    return exports;
  }`;

test(
  'an addon is a read, and what it writes or holds open is found',
  process.platform === 'linux' ? needs('cc') : { skip: 'needs Linux' },
  async (t) => {
    const rig = new Rig(t, { 'addon.c': ADDON, 'table.bin': '', 'node_modules/keep': '' });
    execFileSync('cc', ['-shared', '-fPIC', '-o', 'addon.node', 'addon.c'], { cwd: rig.root });
    const { scripts, reads, writes } = await probe(
      t,
      `const load = (name) => require(name); bench('a', () => load('./addon.node'));`,
      rig,
    );
    assert.deepEqual(scripts, []);
    assert.deepEqual(reads, ['addon.node', 'node_modules/held.db', 'table.bin']);
    assert.deepEqual(writes, ['closed.db', 'node_modules/held.db']);
  },
);
