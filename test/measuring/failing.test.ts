import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { test } from 'node:test';
import { setTimeout as pause } from 'node:timers/promises';
import { benchFile, Rig } from '../support/rig.js';
import { WarmRig } from '../support/warm-rig.js';

/** Runs one benchmark for each body, from line 2 on, beside a sound one, and returns their errors by name. */
async function errorsOf(t, bodies, files = {}) {
  const lines = Object.entries(bodies).map(([name, body]) => `bench('${name}', ${body});`);
  const rig = new WarmRig(t, {
    'a.bench.ts': benchFile(`let calls = 0; metric('sound', () => 1);\n${lines.join('\n')}`),
    ...files,
  });
  const { of, benchmarks } = await rig.report(2);
  assert.equal(of('sound').status, 'ok');
  return Object.fromEntries(benchmarks.map(({ name, id, error }) => [name ?? id, error]));
}

test('whatever is thrown, and whenever, leads to its line of TypeScript', async (t) => {
  const errors = await errorsOf(t, {
    first: "(): never => { throw new RangeError('at once'); }",
    late: "() => { if (++calls === 10_000) throw new Error('late'); }",
    rejection: "async () => { await null; throw new Error('rejected'); }",
    text: "() => { if (++calls === 10_000) throw 'text'; }",
    floating: "() => { if (++calls === 1) Promise.reject(new Error('floating')); }",
    check: "{ check: () => { throw new Error('wrong'); } }, () => 1",
    teardown: "{ teardown: () => { throw new Error('stuck'); } }, () => 1",
  });
  const expected = {
    first: 'RangeError: at once',
    late: 'late',
    rejection: 'rejected',
    text: "Threw 'text'",
    floating: 'floating',
    check: 'wrong',
    teardown: 'stuck',
  };
  for (const [index, [name, cause]] of Object.entries(expected).entries()) {
    assert.match(errors[name], new RegExp(`${cause}.*a\\.bench\\.ts:${index + 2}:`, 's'));
  }
});

test('what never ends is timed out, with the way to raise the limit', async (t) => {
  const errors = await errorsOf(t, {
    loop: '{ timeout: 0.3 }, () => { for (;;); }',
    promise: '{ timeout: 0.3 }, () => new Promise(() => {})',
    timer: '{ timeout: 0.3 }, () => new Promise(() => setInterval(() => {}, 5))',
  });
  for (const name of ['loop', 'promise', 'timer']) assert.match(errors[name], /Timed out after 0\.3 s.*--timeout/);
  const hanging = await new WarmRig(t, { 'a.bench.ts': 'await new Promise(() => {}); export {};' }).expect(2, [
    '--timeout=1',
  ]);
  assert.match(hanging.text, /Timed out after 1 s while the file was loading/);
});

test('a process that ends is told by how it ended', async (t) => {
  const errors = await errorsOf(
    t,
    {
      exit: '() => process.exit(0)',
      signal: "() => process.kill(process.pid, 'SIGKILL')",
      leak: '() => { for (const all = []; ; ) all.push(new Array(1e4).fill(0)); }',
    },
    { '.benchrc.json': { nodeArgs: ['--max-old-space-size=64'] } },
  );
  assert.match(errors.exit, /exited with code 0.*process\.exit/);
  assert.match(errors.signal, /killed by SIGKILL/);
  assert.match(errors.leak, /out of memory/);
});

test('a file that cannot be built or loaded is named, with its line, and the others run', async (t) => {
  const errors = await errorsOf(
    t,
    {},
    {
      'syntax.bench.ts': '\nconst broken = ;',
      'missing.bench.ts': "import './nowhere';",
      'global.bench.ts': 'if (__DEV__) console.log();',
      'option.bench.ts': benchFile("bench('a', { setUp() {} }, () => 1);"),
      'nothing.bench.ts': 'export const script = 1;',
      'text.bench.ts': "\nthrow 'text';",
    },
  );
  assert.match(errors['syntax.bench.ts'], /syntax\.bench\.ts:2:.*const broken = ;/s);
  assert.match(errors['missing.bench.ts'], /Could not resolve "\.\/nowhere".*missing\.bench\.ts:1:/s);
  assert.match(errors['global.bench.ts'], /__DEV__ is not defined.*"define"/s);
  assert.match(errors['option.bench.ts'], /no option "setUp"/);
  assert.match(errors['nothing.bench.ts'], /registers no benchmark.*migrating\.md/);
  assert.match(errors['text.bench.ts'], /text\.bench\.ts:2/);
});

test('an id that is there twice, or only in some processes, is named', async (t) => {
  const errors = await errorsOf(
    t,
    {},
    {
      'b.bench.ts': benchFile(
        `bench('twice', () => 1);\nbench('twice', () => 2);
        import fs from 'node:fs'; if (!fs.existsSync('seen')) bench('once', () => 3); fs.writeFileSync('seen', '');`,
      ),
    },
  );
  assert.match(errors.twice, /Duplicate id.*b\.bench\.ts:1 and b\.bench\.ts:2/);
  assert.match(errors.once, /"once" was not registered.*had "twice"/);
});

test('a bad flag for Node, and more benchmarks than the limit, are refused', async (t) => {
  const rig = new WarmRig(t, { 'a.bench.ts': benchFile("for (let n = 0; ; n++) bench('b' + n, () => n);") });
  rig.write({ 'b.bench.ts': benchFile("bench('wide', { args: [...Array(60_000).keys()] }, (n) => n);") });
  const { of } = await rig.report(2);
  assert.match(of('a.bench.ts').error, /limit of 50000/);
  assert.match(of('b.bench.ts').error, /60000 "args" of "wide".*limit of 50000/);
  assert.match(
    (await rig.write({ '.benchrc.json': { nodeArgs: ['--nope'] } }).expect(2)).text,
    /bad option: --nope\. Check "nodeArgs"/,
  );
});

async function eventually(holds) {
  for (let tries = 0; tries < 500 && !holds(); tries++) await pause(20);
  assert.ok(holds());
}

function isRunning(pid) {
  try {
    // A killed process stays a zombie until someone reaps it. A small Linux system may have no ps.
    if (process.platform === 'linux') return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
    return !execFileSync('ps', ['-o', 'stat=', '-p', String(pid)], { encoding: 'utf8' }).startsWith('Z');
  } catch {
    return false;
  }
}

for (const signal of ['SIGINT', 'SIGTERM', 'SIGKILL']) {
  test(`${signal} leaves no process, not even one in a loop or one that it started`, async (t) => {
    const rig = new Rig(t, {
      'a.bench.ts': benchFile(`import { spawn } from 'node:child_process'; import fs from 'node:fs';
        bench('a', () => {
          const { pid } = spawn(process.execPath, ['-e', 'setTimeout(() => {}, 60_000)']);
          fs.writeFileSync('pids.tmp', process.pid + ' ' + pid);
          fs.renameSync('pids.tmp', 'pids');
          for (;;);
        });`),
    });
    const { child, done } = rig.start(['--save-metrics']);
    await eventually(() => rig.has('pids'));
    const pids = rig.read('pids').split(' ');
    assert.ok(pids.every(isRunning));
    child.kill(signal);
    assert.equal((await done).signal, signal);
    await eventually(() => !pids.some(isRunning) && readdirSync(rig.path('.bench')).join() === '.gitignore');
    assert.equal(rig.has('bench-metrics.json'), false);
  });
}

test('a full disk is reported, and the baseline stays whole', async (t) => {
  const rig = new Rig(t, { 'a.bench.ts': benchFile("metric('a', () => 1);") });
  await rig.expect(0, ['--save-metrics']);
  const before = rig.read('bench-metrics.json');
  rig.write({
    'a.bench.ts': benchFile("metric('a', () => 0);"),
    'full.cjs':
      "require('fs').fsync = (fd, done) => done(Object.assign(new Error('ENOSPC: no space left on device'), { code: 'ENOSPC' }));",
  });
  assert.match(
    (await rig.expect(2, ['--ratchet-metrics'], { nodeArgs: ['-r', './full.cjs'] })).text,
    /Cannot write bench-metrics\.json: ENOSPC/,
  );
  assert.equal(rig.read('bench-metrics.json'), before);
});

test('a run whose .bench folder is removed says so, with no stack trace', async (t) => {
  for (const args of [['--save-metrics'], ['--against', 'HEAD']]) {
    const rig = new WarmRig(t, {
      '.gitignore': '.bench',
      'a.bench.ts': benchFile(`import fs from 'node:fs';
        metric('cleans', () => (fs.rmSync(process.env.FOLDER, { recursive: true, force: true }), 1));
        bench('later', () => Math.random());`),
    }).commit();
    const { text } = await rig.expect(2, args, { env: { FOLDER: rig.path('.bench') } });
    assert.match(text, /scratch files in .*\.bench were removed/);
    assert.doesNotMatch(text, /itself failed|ENOENT/);
  }
});
