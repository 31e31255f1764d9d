import assert from 'node:assert/strict';
import { test } from 'node:test';
import { ShellPinner } from './pin.js';

const node = (code) => [process.execPath, '-e', code];
/** Pins an even process, and ends when asked for process 0. scripts/wine.sh runs the real PowerShell. */
const SHELL = node(`console.log('a banner'); readline.createInterface(process.stdin).on('line', (line) => {
  if (line.startsWith('0')) process.exit();
  process.stdout.write(parseInt(line) % 2 ? 'failed\\r\\n' : 'pinned\\r\\n');
})`);

test('the first shell that answers does the pinning, and nothing counts as pinned once it has gone', async () => {
  const pinner = new ShellPinner([['no-such-shell'], node(''), SHELL]);
  assert.deepEqual(await Promise.all([2, 3, 4].map((pid) => pinner.pin(pid, 0))), [true, false, true]);
  assert.equal(await pinner.pin(0, 0), false);
  assert.equal(await pinner.pin(2, 0), false);
});
