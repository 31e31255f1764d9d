import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { chmodSync, lstatSync, readdirSync, statSync } from 'node:fs';
import { describe, test } from 'node:test';
import { BENCH, benchFile, PLAIN_ENV } from '../support/rig.js';
import { FakeRig } from '../support/warm-rig.js';

const LOG = '.bench/history.jsonl';
const BLOCK_BYTES = 512;
const ROOM_BYTES = 64 * BLOCK_BYTES;

/** Runs the command where no file can grow past `bytes`: a write across that limit is short, as on a full disk. */
function expectNoRoom(rig, args, cause, bytes = ROOM_BYTES) {
  const script = `trap '' XFSZ; ulimit -f ${bytes / BLOCK_BYTES}; exec "$0" "$1" ${args}`;
  const options = { cwd: rig.root, env: PLAIN_ENV, encoding: 'utf8', timeout: 60_000, killSignal: 'SIGKILL' } as const;
  const { status, stdout, stderr } = spawnSync('sh', ['-c', script, process.execPath, BENCH], options);
  const text = `${stdout} ${stderr}`.replace(/\s+/g, ' ');
  assert.equal(status, 2, text);
  assert.match(text, new RegExp(`Cannot write ${cause}: EFBIG`));
  assert.doesNotMatch(text, /Saved|itself failed/);
  return text;
}

const filesOf = (rig) =>
  Object.fromEntries(
    readdirSync(rig.root, { recursive: true, encoding: 'utf8' })
      .filter((name) => statSync(rig.path(name)).isFile() && !name.startsWith('.bench'))
      .map((name) => [name, rig.read(name)]),
  );
const ONE = { 'a.bench.ts': benchFile("metric('a', () => 1);") };

describe('a write that cannot complete is exit 2', { skip: process.platform === 'win32' }, () => {
  test('the metrics file stays whole, and no new snapshot is left', async (t) => {
    const rig = new FakeRig(t, ONE);
    await rig.expect(0, ['--save-metrics']);
    rig.write({
      'bench-metrics.json': rig.read('bench-metrics.json').replace('{', `{ "note": "${'x'.repeat(ROOM_BYTES)}",`),
    });
    const before = filesOf(rig.write({ 'b.bench.ts': benchFile("bench('b', () => Math.random());") }));
    expectNoRoom(rig, '--save-metrics', 'bench-metrics.json');
    assert.deepEqual(filesOf(rig), before);
  });

  test('an old report stays whole', (t) => {
    const rig = new FakeRig(t, { ...ONE, 'report.html': 'old' });
    const before = filesOf(rig);
    expectNoRoom(rig, '--format html=report.html', 'report.html');
    assert.deepEqual(filesOf(rig), before);
  });

  test('a report on a redirected stdout does not pass for whole', (t) => {
    expectNoRoom(new FakeRig(t, ONE), '--format html > report.html', 'to stdout');
  });

  test('the history stays whole, and the report is still shown', (t) => {
    const log = 'x'.repeat(ROOM_BYTES - 20);
    const rig = new FakeRig(t, { ...ONE, [LOG]: log });
    assert.match(expectNoRoom(rig, '--format json', LOG), /"outcome": ?"failed".*a\.bench\.ts > a/);
    assert.equal(rig.read(LOG), log);
  });

  test('a bundle that does not fit is named as the cause', (t) => {
    const rig = new FakeRig(t, { 'a.bench.ts': benchFile(`metric('a', () => '${'x'.repeat(ROOM_BYTES)}'.length);`) });
    expectNoRoom(rig, '', 'a bundle in .*');
  });

  test('init leaves no half of a file, so that it can be run again', async (t) => {
    const rig = new FakeRig(t, { ...ONE, 'package.json': { description: 'x'.repeat(BLOCK_BYTES) } }).commit();
    const failInit = (args, cause) => {
      const before = filesOf(rig);
      expectNoRoom(rig, args, cause, BLOCK_BYTES);
      assert.deepEqual(filesOf(rig), before);
    };
    failInit('init', 'package.json');
    await rig.expect(0, ['init']);
    failInit('init --ci github', '.github/workflows/bench.yml');
  });
});

test('a history that cannot be opened is only a note', async (t) => {
  const { notes } = await new FakeRig(t, { ...ONE, [`${LOG}/file`]: '' }).report(0);
  assert.match(notes.join(), /not in the history/);
});

test('a replaced file keeps its mode, and a link to it stays a link', {
  skip: process.platform === 'win32',
}, async (t) => {
  const rig = new FakeRig(t, { ...ONE, 'real.json': 'old' }).link('link.json', 'real.json');
  chmodSync(rig.path('real.json'), 0o640);
  await rig.expect(0, ['--format', 'json=link.json']);
  assert.ok(lstatSync(rig.path('link.json')).isSymbolicLink());
  assert.equal(statSync(rig.path('real.json')).mode & 0o777, 0o640);
  assert.equal(JSON.parse(rig.read('real.json')).outcome, 'passed');
});
