import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { test } from 'node:test';
import { realPath } from '../../src/worker/trace/log.js';
import { probe } from '../support/probe.js';
import { Rig } from '../support/rig.js';

const posix = { skip: process.platform === 'win32' };
/** Ends a body that asserts. A probe that fails is tried again unwatched, and that would leave this out of the trace. */
const PASSED = `fs.writeFileSync('passed', '');`;
const EMPTY_WASM = Buffer.from('0061736d01000000', 'hex');

/** A script that imports, reads and writes files named after its argument, says so, and then stays if it is told to. */
const JOB = `import fs from 'node:fs'; import { parentPort } from 'node:worker_threads';
  const [name, stay] = process.argv.slice(2);
  await import('./' + name + '.mjs');
  fs.readFileSync(name + '.txt');
  fs.writeFileSync(name + '.out', '');
  if (parentPort) parentPort.postMessage(1); else process.stdout.write('done');
  if (stay) setInterval(() => {}, 1000);`;

/** Runs each of `ways` in one body, with `name` in scope, and checks that all that its job touched was seen. */
async function assertFollows(t, ways, files = {}) {
  const names = Object.keys(ways).sort();
  const own = names.flatMap((name) => [
    [`${name}.mjs`, ''],
    [`${name}.txt`, ''],
  ]);
  const steps = Object.entries(ways).map(([name, way]) => `{ const name = '${name}'; ${way}; }`);
  const found = await probe(
    t,
    `const node = process.execPath, later = [];
    bench('a', { teardown: () => later.forEach((step) => step()) }, async () => { ${steps.join('\n')} fs.readFileSync('passed'); });`,
    { 'job.mjs': JOB, passed: '', ...Object.fromEntries(own), ...files },
  );
  const each = (ending) => names.map((name) => name + ending).sort();
  assert.deepEqual(found.scripts, [...each('.mjs'), 'job.mjs', ...Object.keys(files)].sort());
  assert.deepEqual(found.reads, [...each('.txt'), 'passed'].sort());
  assert.deepEqual(found.writes, each('.out'));
  assert.equal(found.output, '');
}

test('a benchmark that touches nothing has an empty trace, whatever the runner loads for it', async (t) => {
  const { all } = await probe(
    t,
    `import { expect, vi } from 'vitest'; import { devNull } from 'node:os';
    bench('a', () => { expect(vi.fn(() => 1)()).toBe(1); fs.writeFileSync(devNull, ''); });`,
  );
  assert.deepEqual(all, {
    scripts: [],
    reads: [],
    listings: [],
    lookups: [],
    writes: [],
    isPartial: false,
    programs: [],
  });
});

test('modules of every kind that are loaded at run time are scripts, and look-ups of package.json are not reads', async (t) => {
  const { scripts, reads } = await probe(
    t,
    `import vm from 'node:vm'; const load = (name) => import(name);
    bench('a', async () => { await load('./lib/a.mjs'); new WebAssembly.Module(fs.readFileSync('lib/e.wasm'));
      vm.runInThisContext(fs.readFileSync('lib/g.js', 'utf8'), { filename: process.cwd() + '/lib/g.js' });
      fs.readFileSync('lib/parsed.js');
    });`,
    {
      'lib/a.mjs': `import './b.cjs'; import 'dep'; import './f.mjs?query'; import './d.json' with { type: 'json' };`,
      'lib/b.cjs': `require('./c.json');`,
      'lib/c.json': '1',
      'lib/d.json': '1',
      'lib/e.wasm': EMPTY_WASM,
      'lib/f.mjs': '//# sourceURL=elsewhere.js',
      'lib/g.js': '',
      'lib/parsed.js': '',
      'node_modules/dep/package.json': { type: 'module', exports: './main.js' },
      'node_modules/dep/main.js': '',
    },
  );
  const own = ['a.mjs', 'b.cjs', 'c.json', 'd.json', 'e.wasm', 'f.mjs', 'g.js'].map((name) => `lib/${name}`);
  assert.deepEqual(scripts, [...own, 'node_modules/dep/main.js']);
  assert.deepEqual(reads, ['lib/parsed.js']);
});

test('files and folders that are read are given by their real paths', async (t) => {
  const names = ['callback', 'copied', 'handle', 'linked', 'listed/unread', 'stream', 'tree/deep/file', 'url'];
  const rig = new Rig(t, Object.fromEntries(names.map((name) => [`data/${name}`, 'x']))).link('alias', 'data');
  const { reads, listings } = await probe(
    t,
    `bench('a', async () => {
      await new Promise((resolve) => fs.readFile(Buffer.from('data/callback'), resolve));
      fs.copyFileSync('data/copied', 'copy');
      await (await fs.promises.open('data/handle')).close();
      fs.readFileSync('alias/linked');
      fs.readdirSync('data/listed');
      await fs.createReadStream('data/stream').toArray();
      fs.cpSync('data/tree', 'tree', { recursive: true });
      await fs.promises.readFile(new URL('data/url', import.meta.url));
      assert.throws(() => fs.readFileSync('missing'));
    });`,
    rig,
  );
  const inData = (names) => names.split(' ').map((name) => `data/${name}`);
  assert.deepEqual(reads, inData('callback copied handle linked stream tree/deep/file url'));
  assert.deepEqual(listings, inData('listed tree tree/deep'));
});

test(
  'a path that is only asked for is a look-up, and a shell that only starts Node hides nothing',
  posix,
  async (t) => {
    const { lookups, listings, all } = await probe(
      t,
      `bench('a', async () => {
      fs.existsSync('flag');
      await fs.promises.stat('data/sized');
      assert.throws(() => fs.readFileSync('missing'));
      fs.readdirSync('data', { recursive: true });
      cp.execSync('node -e 0 2>&1');
    });`,
      { 'data/sized': '', 'data/deep/file': '' },
    );
    for (const name of ['data/sized', 'flag', 'missing']) assert.ok(lookups.includes(name), name);
    assert.deepEqual([listings, all.isPartial], [['data', 'data/deep'], false]);
  },
);

test('what is written, made, renamed or removed is a write, from loading to teardown', async (t) => {
  const { writes, reads } = await probe(
    t,
    `fs.writeFileSync('loading', '');
    bench('a', { setup: () => fs.mkdirSync('made'), teardown: () => fs.promises.rm('removed') }, async () => {
      await fs.promises.appendFile('appended', '');
      await once(fs.createWriteStream('streamed').end(), 'close');
      fs.closeSync(fs.openSync('opened', fs.constants.O_WRONLY | fs.constants.O_CREAT));
      fs.renameSync('from', 'to');
      fs.symlinkSync(process.cwd() + '/target', 'link', 'junction');
      fs.unlinkSync('link');
    });`,
    { from: '', removed: '', 'target/file': '' },
  );
  assert.deepEqual(writes, ['appended', 'from', 'link', 'loading', 'made', 'opened', 'removed', 'streamed', 'to']);
  assert.deepEqual(reads, []);
});

test('workers are followed, however they are started and ended', (t) => {
  const run = (options) => `await once(new Worker('./job.mjs', { argv: [name], ${options} }), 'exit')`;
  const staying = `const worker = new Worker('./job.mjs', { argv: [name, 'stay'] }); await once(worker, 'message')`;
  return assertFollows(
    t,
    {
      plain: run(''),
      terminated: `${staying}; await worker.terminate()`,
      running: staying,
      bare: run('env: {}'),
      flags: run(`execArgv: ['--no-warnings']`),
      both: run('env: {}, execArgv: []'),
      shared: run('env: SHARE_ENV, execArgv: []'),
      pooled: `class Pooled extends Worker {}; await once(new Pooled('./job.mjs', { argv: [name] }), 'exit')`,
      evaluated: `await once(new Worker('import("./job.mjs")', { eval: true, argv: [name] }), 'exit')`,
      nested: `await once(new Worker('./nest.cjs', { argv: [name], env: {} }), 'exit')`,
    },
    { 'nest.cjs': `new (require('worker_threads').Worker)('./job.mjs', { argv: process.argv.slice(2) });` },
  );
});

test('child processes are followed, however they are started and ended', (t) => {
  const staying = `const child = cp.spawn(node, ['job.mjs', name, 'stay']); await once(child.stdout, 'data')`;
  return assertFollows(
    t,
    {
      spawned: `await once(cp.spawn(node, ['job.mjs', name], { env: {} }), 'exit')`,
      forked: `await once(cp.fork('job.mjs', [name], { silent: true, execArgv: [] }), 'exit')`,
      file: `await new Promise((resolve) => cp.execFile(node, ['job.mjs', name], resolve))`,
      sync: `assert.deepEqual(cp.spawnSync(node, ['job.mjs', name], { encoding: 'utf8' }).output, [null, 'done', ''])`,
      fileSync: `cp.execFileSync(node, ['job.mjs', name], { env: {} })`,
      killed: `${staying}; later.push(() => child.kill('SIGKILL'))`,
      running: staying,
      grandchild: `cp.execFileSync(node, ['parent.cjs', name])`,
    },
    {
      'parent.cjs': `require('child_process').spawnSync(process.execPath, ['job.mjs', process.argv[2]], { env: {} });`,
    },
  );
});

test('Node is followed through a shell', (t) => {
  const line = `'"' + node + '" job.mjs ' + name`;
  return assertFollows(t, {
    exec: `await new Promise((resolve) => cp.exec(${line}, resolve))`,
    execSync: `cp.execSync(${line}, { env: {} })`,
    spawnSync: `cp.spawnSync(${line}, { shell: true })`,
  });
});

test("a benchmark and its children see the user's own NODE_OPTIONS, which still work", async (t) => {
  const before = process.env.NODE_OPTIONS;
  process.env.NODE_OPTIONS = '--title=mine';
  t.after(() => {
    process.env.NODE_OPTIONS = before ?? '';
  });
  const { scripts, reads, writes } = await probe(
    t,
    `bench('a', () => {
      assert.deepEqual([process.title, process.env.NODE_OPTIONS], ['mine', '--title=mine']);
      const env = { NODE_OPTIONS: '--require "./pre load.cjs"' };
      const seen = cp.execFileSync(process.execPath, ['-p', 'JSON.stringify([process.env, process.execArgv])'], { env });
      assert.equal(JSON.parse(seen)[0].NODE_OPTIONS, env.NODE_OPTIONS);
      assert.doesNotMatch(String(seen), /trace/i);
      ${PASSED}
    });`,
    { 'pre load.cjs': `require('fs').readFileSync('data');`, data: '', 'setup.cjs': '' },
    { nodeArgs: ['--require', './setup.cjs'] },
  );
  assert.deepEqual({ scripts, reads }, { scripts: ['pre load.cjs', 'setup.cjs'], reads: ['data'] });
  assert.deepEqual(writes, ['passed']);
});

test('a child that fails, or may not read files, ends as it would have', async (t) => {
  const { output, writes } = await probe(
    t,
    `const permission = process.allowedNodeEnvironmentFlags.has('--permission') ? '--permission' : '--experimental-permission';
    const run = (...args) => cp.spawnSync(process.execPath, args, { encoding: 'utf8' });
    bench('a', () => {
      assert.equal(run(permission, '-p', '1').stdout, '1\\n');
      assert.deepEqual(run('-e', 'process.exit(3)').output, [null, '', '']);
      assert.deepEqual(run('-e', 'process.kill(process.pid)').output, [null, '', '']);
      assert.doesNotMatch(run('-e', 'throw 1').stderr, /debugger/i);
      ${PASSED}
    });`,
  );
  assert.deepEqual(writes, ['passed']);
  assert.equal(output, '');
});

test('a benchmark that fails only when it is watched is traced as far as it came', async (t) => {
  const { reads } = await probe(
    t,
    `import { types } from 'node:util';
    bench('a', () => { fs.readFileSync('data'); assert.ok(!types.isProxy(fs.readFileSync)); });`,
    { data: '' },
  );
  assert.deepEqual(reads, ['data']);
  await assert.rejects(probe(t, `bench('a', () => { throw new Error('broken'); });`), /broken/);
});

test('other programs, and the files that their arguments name, are reads', posix, async (t) => {
  const { reads, writes, all } = await probe(
    t,
    `bench('a', async () => {
      fs.chmodSync('my script.sh', 0o755);
      cp.execFileSync('sh', ['my script.sh', '--input=option.txt']);
      await new Promise((resolve) => cp.exec('X=1 cat "in put.txt" | wc -c <piped.txt', { cwd: 'sub' }, resolve));
    });`,
    { 'my script.sh': '', 'option.txt': '', 'sub/in put.txt': '', 'sub/piped.txt': '' },
  );
  assert.deepEqual(reads, ['my script.sh', 'option.txt', 'sub/in put.txt', 'sub/piped.txt']);
  assert.deepEqual([writes, all.isPartial, all.programs], [[], true, ['cat', 'sh', 'wc']]);
  assert.ok(all.reads.includes(realPath(execFileSync('sh', ['-c', 'command -v wc'], { encoding: 'utf8' }).trim())));
});

test(
  'what other programs write is found in the project, in the temp folder, and wherever it is named',
  posix,
  async (t) => {
    const rig = new Rig(t, { old: '', 'node_modules/.cache/keep': '' });
    const temporary = join(realPath(tmpdir()), `${basename(dirname(rig.root))}.db`);
    t.after(() => rmSync(temporary, { force: true }));
    rig.write({ 'fill.sh': `mkdir -p a/b; echo >a/b/c; echo >brief; echo >"${temporary}"`, 'clear.sh': 'rm brief' });
    const { writes, all } = await probe(
      t,
      `bench('a', { setup: () => cp.execSync('sh fill.sh') }, () => cp.execSync('sh clear.sh; rm old; echo >node_modules/.cache/x'));`,
      rig,
    );
    assert.deepEqual(writes, ['a/b/c', 'brief', 'node_modules/.cache/x', 'old']);
    assert.ok(all.writes.includes(temporary));
  },
);
