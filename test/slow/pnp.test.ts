import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { test } from 'node:test';
import { BENCH, benchFile, PLAIN_ENV, REPOSITORY, Rig } from '../support/rig.js';

const YARN = `${REPOSITORY}node_modules/@yarnpkg/cli-dist/bin/yarn.js`;

test("under Yarn's Plug'n'Play, packages in archives are bundled, left external and imported by name", (t) => {
  const names = ['plain', 'placed', 'esm', 'late'];
  const rig = new Rig(t, {
    'package.json': { dependencies: Object.fromEntries(names.map((name) => [name, `file:./vendor/${name}`])) },
    'yarn.lock': '',
    '.yarnrc.yml': 'enableNetwork: false\nenableTelemetry: false\nglobalFolder: ../yarn\npnpEnableEsmLoader: true',
    ...Object.fromEntries(names.map((name) => [`vendor/${name}/package.json`, { name, main: 'index.js' }])),
    'vendor/plain/index.js': 'exports.plain = 1;',
    'vendor/placed/index.js': "exports.placed = __dirname.includes('.zip') && 10;",
    'vendor/esm/package.json': { name: 'esm', exports: './index.mjs' },
    'vendor/esm/index.mjs': "export const esm = import.meta.url.includes('.zip') && 100;",
    'vendor/late/package.json': { name: 'late', exports: { import: './index.mjs' } },
    'vendor/late/index.mjs': 'export default 1000;',
    'a.bench.mjs': benchFile(`import { plain } from 'plain'; import { placed } from 'placed'; import { esm } from 'esm';
      metric('sum', async () => plain + placed + esm + (await import(String('late'))).default);`),
  });
  const yarn = (...args) =>
    execFileSync(process.execPath, [YARN, ...args], { cwd: rig.root, env: PLAIN_ENV, encoding: 'utf8', stdio: 'pipe' });
  yarn('install', '--no-immutable');
  assert.equal(JSON.parse(yarn('node', BENCH, '--format', 'json')).benchmarks[0].value, 1111);
});
