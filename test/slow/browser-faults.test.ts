import assert from 'node:assert/strict';
import { once } from 'node:events';
import { mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { createServer, get } from 'node:http';
import { describe, test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { quietly } from '../../src/project/files/paths.js';
import { browserRig, CHROMIUM, FIREFOX, metricsFile } from '../support/browsers.js';
import { benchFile } from '../support/rig.js';

/** Each is the body of a metric on a line of its own, from line 2 on, with what its error must say. */
const FAULTS = {
  throws: ["{ throw new Error('no'); }", /Error: no\n.*a\.bench\.ts:2/],
  timer: ["new Promise(() => setTimeout(() => { throw new Error('late'); }))", /Error: late\n.*a\.bench\.ts:3/],
  dialog: ["{ try { confirm('Sure?'); } catch {} return 1; }", /confirm\(\) opens a dialog.*\n.*a\.bench\.ts:4/],
  navigates: [
    "new Promise(() => { location.href = '/elsewhere'; })",
    /The page navigated to \/elsewhere.*\n.*a\.bench\.ts:5/,
  ],
  hangs: ['{ for (;;); }', /Timed out after 2 s in the body/],
};

function faultyFile(faults) {
  const lines = Object.entries(faults).map(
    ([name, [body]]) => `metric('${name}', { timeout: ${name === 'hangs' ? 2 : 60} }, () => ${body});`,
  );
  return benchFile(`\n${lines.join('\n')}\nmetric('last', () => 7);`);
}

function assertFaults({ of }, faults) {
  for (const [name, [, error]] of Object.entries(faults)) assert.match(of(name).error ?? 'no error', error, name);
  assert.equal(of('last').value, 7);
}

/** Every process of a browser has its folder in its command line or its environment. */
function processesIn(folder) {
  const namesFolder = (path) => quietly(() => readFileSync(path, 'latin1'))?.includes(`${folder}/ratchet-bench-`);
  return readdirSync('/proc').filter((pid) =>
    ['cmdline', 'environ'].some((file) => namesFolder(`/proc/${pid}/${file}`)),
  );
}

async function statusOf(url, headers = {}) {
  const [response] = await once(get(url, { headers, agent: false }), 'response');
  return response.resume().statusCode;
}

/** Starts a run with a temporary folder of its own. Resolves once its page has told its origin, and hangs. */
async function startHanging(t) {
  const listener = createServer((_, response) => response.end()).listen(0, '127.0.0.1');
  t.after(() => listener.close().closeAllConnections());
  await once(listener, 'listening');
  const rig = browserRig(t, 'chromium', {
    'a.bench.ts': benchFile(`metric('hangs', async () => {
      await fetch('http://127.0.0.1:${listener.address().port}/').catch(() => {});
      for (;;);
    });`),
    'n.txt': '1',
  });
  const folder = rig.path('../tmp');
  mkdirSync(folder);
  const { child, done } = rig.start([], { env: { TMPDIR: folder } });
  t.after(() => child.kill('SIGKILL'));
  const [request] = await Promise.race([once(listener, 'request'), done.then(({ text }) => assert.fail(text))]);
  return { child, done, folder, origin: request.headers.origin };
}

async function assertKillLeavesNothing({ child, done, folder }) {
  assert.notDeepEqual(processesIn(folder), []);
  child.kill('SIGKILL');
  await done;
  const left = () => [...processesIn(folder), ...readdirSync(folder)];
  for (let tries = 0; tries < 200 && left().length > 0; tries++) await sleep(50);
  assert.deepEqual(left(), []);
}

describe('faults in Chromium', CHROMIUM, () => {
  test('each is an error of its own benchmark, and an import of Node names the file that made it', async (t) => {
    const faults = {
      ...FAULTS,
      crashes: ["'a'.repeat(2 ** 28).split('').length", /The page crashed/],
      missing: ["new Promise(() => new Worker('./none.js'))", /The worker \/none\.js did not load\. Not found/],
      worker: ["new Promise(() => new Worker('./worker.js'))", /^Error: in a worker \(\/worker\.js:2\)/],
      bundled: [
        "new Promise(() => new Worker('./module.ts', { type: 'module' }))",
        /^Error: deep \(\/src\/deep\.ts:6\)/,
      ],
      broken: ["new Promise(() => new Worker('./broken.ts', { type: 'module' }))", /Build failed.*\n +broken\.ts:1:28/],
    };
    const rig = browserRig(t, 'chromium', {
      'a.bench.ts': faultyFile(faults),
      'worker.js': "\nthrow new Error('in a worker');",
      'module.ts': "import { fail } from './src/deep'; fail();",
      'src/deep.ts': "\n\n\n\nexport function fail() {\n  throw new Error('deep');\n}",
      'broken.ts': 'const url = import.meta.url 1;',
      'b.bench.ts': metricsFile({ read: 'read()' }, "import { read } from './src/read';"),
      'src/read.ts': "import { readFileSync } from 'node:fs'; export const read = () => readFileSync('n').length;",
    });
    const report = await rig.report(2);
    assertFaults(report, faults);
    assert.match(report.of('b.bench.ts').error, /src\/read\.ts imports node:fs, which is a part of Node/);
  });

  test('the server gives no dotfile, nothing that git ignores and nothing from outside the project', async (t) => {
    const statuses = {
      '/open.txt': 200,
      '/dist/built.wasm': 200,
      '/dist/data.txt': 403,
      '/missing.txt': 404,
      '/.env': 403,
      '/%2eenv': 403,
      '/.git/HEAD': 403,
      '/secret.txt': 403,
      '/link-to-secret.txt': 403,
      '/link-to-env.txt': 403,
      '/link-to-outside.txt': 403,
      '/..%2foutside.txt': 403,
      '/__bench/above1/outside.txt': 403,
      '/__bench/program/..%2f..%2f..%2f.env': 404,
    };
    const rig = browserRig(t, 'chromium', {
      'a.bench.ts': benchFile(`metric('a', async () => {
        const statuses = {};
        for (const url of ${JSON.stringify(Object.keys(statuses))}) statuses[url] = (await fetch(url)).status;
        throw new Error(JSON.stringify(statuses));
      });`),
      '.gitignore': 'secret.txt\ndist\n',
      ...Object.fromEntries(
        ['open.txt', 'dist/built.wasm', 'dist/data.txt', '.env', 'secret.txt', '../outside.txt'].map((file) => [
          file,
          '1',
        ]),
      ),
    });
    for (const [name, target] of Object.entries({ secret: 'secret.txt', env: '.env', outside: '../outside.txt' }))
      symlinkSync(target, rig.path(`link-to-${name}.txt`));
    const { only } = await rig.commit().report(2);
    assert.deepEqual(JSON.parse(/\{.*\}/.exec(only.error)[0]), statuses);
  });

  test('the server refuses another Host, and SIGKILL leaves no process and no folder', async (t) => {
    const run = await startHanging(t);
    const url = `${run.origin}/n.txt`;
    assert.deepEqual([await statusOf(url), await statusOf(url, { host: 'other.test' })], [200, 403]);
    await assertKillLeavesNothing(run);
  });
});

test('in Firefox, each fault is an error of its own benchmark', FIREFOX, async (t) => {
  const report = await browserRig(t, 'firefox', { 'a.bench.ts': faultyFile(FAULTS) }).report(2);
  assertFaults(report, FAULTS);
});

test('a browser that is not installed is exit 2, with how to get it', async (t) => {
  const rig = browserRig(t, 'chromium', { 'a.bench.ts': metricsFile({ a: 1 }) });
  const { text } = await rig.expect(2, [], { env: { PATH: rig.root } });
  assert.match(text, /Chromium is not installed\. Install Chrome, Edge or Chromium/);
});
