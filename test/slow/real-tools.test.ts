// These tests run another tool, or a large library, beside the command.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { test } from 'node:test';
import { about, hasty, install, runReally, takeLog } from '../support/real-tool.js';
import { PLAIN_ENV, REPOSITORY } from '../support/rig.js';
import { namesIn, naming, vitestRig } from '../support/vitest.js';
import { WarmRig } from '../support/warm-rig.js';

const { NODE_ENV: _, ...ENV } = PLAIN_ENV;
const NO_NODE_ENV = { env: { NODE_ENV: undefined } };
const names = ({ benchmarks }) => benchmarks.map(({ name }) => name);
/** Each line with the one that follows it, the first coming after the last. */
const stepsOf = (lines) => [...new Set(lines.map((line, index) => `${line}, ${lines[index + 1] ?? lines[0]}`))];

test('a file yields the same benchmarks as under the real vitest', async (t) => {
  const rig = WarmRig.from(t, 'vitest');
  const { benchmarks } = await rig.report(0, ['--test']);
  rig.link('node_modules', join(REPOSITORY, 'node_modules'));
  execFileSync(process.execPath, ['node_modules/vitest/vitest.mjs', 'bench', '--run', '--outputJson=real.json'], {
    cwd: rig.root,
    env: hasty(rig),
    stdio: 'pipe',
  });

  const { groups } = JSON.parse(rig.read('real.json')).files[0];
  const real = groups.flatMap(({ fullName, benchmarks }) => benchmarks.map(({ name }) => `${fullName} > ${name}`));
  const ran = benchmarks.filter(({ status }) => status === 'ok');
  assert.deepEqual(ran.map(({ file, groups, name }) => [file, ...groups, name].join(' > ')).sort(), real.sort());
  assert.deepEqual(
    ran.filter(({ name }) => name === 'twice').map(({ id }) => id.split(' > ').at(-1)),
    ['twice', 'twice (2)'],
  );
  assert.equal(benchmarks.length - ran.length, 4);
});

test('mocks, globs, the environment and the rest of vi give a file what the real vitest gives it', async (t) => {
  const rig = WarmRig.from(t, 'vitest-sources').link('node_modules', join(REPOSITORY, 'node_modules'));
  const seen = () => [...new Set(rig.read('seen.txt').trim().split('\n'))].sort();
  const options = { cwd: rig.root, env: ENV, stdio: 'pipe' } as const;
  execFileSync(process.execPath, ['node_modules/vitest/vitest.mjs', 'bench', '--run'], options);
  const real = seen();
  assert.equal(real.length, 16);
  rig.remove('seen.txt');
  assert.equal((await rig.report(0, ['--list'], NO_NODE_ENV)).benchmarks.length, 6);
  assert.deepEqual(seen(), real);
});

test('React runs with Testing Library under jsdom, and a comment chooses another environment', async (t) => {
  const files = {
    'vitest.config.js':
      "export default { test: { environment: 'jsdom', environmentOptions: { jsdom: { url: 'http://a.test/' } } } };",
    'a.bench.tsx': `import { bench } from 'vitest';
      import { useState } from 'react';
      import { cleanup, fireEvent, render, screen } from '@testing-library/react';
      function Counter() { const [n, set] = useState(0); return <button onClick={() => set(n + 1)}>at {n}</button>; }
      bench(location.href, () => { render(<Counter />); fireEvent.click(screen.getByText('at 0')); screen.getByText('at 1'); cleanup(); });`,
    'b.bench.ts': `// @vitest-environment happy-dom\n${naming("[typeof happyDOM, document.createElement('p').tagName]")}`,
    'c.bench.ts': `/** @vitest-environment node */\n${naming('typeof document')}`,
  };
  const rig = vitestRig(t, files, ['jsdom', 'happy-dom', 'react', '@testing-library/react']);
  assert.deepEqual(namesIn(await rig.report(0, ['--test'])), ['http://a.test/', 'object,P', 'undefined']);
});

test('a file yields the same benchmarks as under the real mitata', async (t) => {
  const rig = WarmRig.from(t, 'mitata').write({ 'package.json': { type: 'module' } });
  const report = await rig.report(0, ['--test']);
  rig.link('node_modules', join(REPOSITORY, 'node_modules'));
  const real = JSON.parse(
    execFileSync(process.execPath, ['forms.bench.js'], {
      env: hasty(rig),
      cwd: rig.root,
      encoding: 'utf8',
      maxBuffer: 2 ** 28,
    }),
  );
  assert.deepEqual(
    names(report),
    real.benchmarks.flatMap(({ runs }) => runs.map(({ name }) => name)),
  );
  assert.ok(report.of('async group > 2 by y') && report.of('unnamed argument > 20'));
});

test('a file has the names, hooks and events that benchmark.js gives it', async (t) => {
  const rig = install(install(WarmRig.from(t, 'benchmark-js'), 'benchmark'), 'lodash');
  const real = runReally(rig, 'forms.bench.cjs');
  const report = await rig.report(0, ['--test']);
  assert.deepEqual(
    report.benchmarks.map(({ name }) => name),
    real.names,
  );
  assert.ok(report.of('first > shared') && report.of('later > deferred'));
  assert.doesNotMatch(report.stderr, /NaN|ran |Fastest/);
  const log = takeLog(rig);
  for (const name of ['shared', 'text', 'deferred']) {
    // The number of cycles differs.
    assert.deepEqual(stepsOf(about(name, log)), stepsOf(about(name, real.log)));
  }
  const events = about('event', real.log);
  assert.deepEqual(about('event', log).slice(0, events.length), events);
});
