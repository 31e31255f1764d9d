import assert from 'node:assert/strict';
import { test } from 'node:test';
import { locksDiffer, readLock } from './revision/lock-file.js';

/** Each has `@x/dep` at a version, `other`, and the workspace `own`. */
const LOCKS = [
  [
    'package-lock.json',
    (version) =>
      JSON.stringify({
        packages: {
          own: { version },
          'node_modules/own': { link: true },
          'node_modules/other': { version: '1.0.0' },
          'node_modules/other/node_modules/@x/dep': { version },
        },
      }),
  ],
  [
    'bun.lock',
    (version) => `{ "packages": {
      "other": ["other@1.0.0", "", {}, "sha512-a"],
      "other/@x/dep": ["@x/dep@${version}", "", {}, "sha512-b"],
      "own": ["own@workspace:own"],
    } }`,
  ],
  [
    'yarn.lock',
    (version) => `# yarn lockfile v1

"@x/dep@*", "@x/dep@>=1":
  version "${version}"

other@^1.0.0:
  version "1.0.0"
`,
  ],
  [
    'yarn.lock',
    (version) => `__metadata:
  version: 8

"@x/dep@npm:*, @x/dep@npm:>=1":
  version: ${version}
  resolution: "@x/dep@npm:${version}"

"other@npm:^1.0.0":
  version: 1.0.0
  resolution: "other@npm:1.0.0"

"own@workspace:own":
  version: 0.0.0-use.local
  linkType: soft
`,
  ],
  [
    'pnpm-lock.yaml',
    (version) => `lockfileVersion: '9.0'

importers:

  .:
    dependencies:
      '@x/dep':
        specifier: '*'
        version: ${version}(other@1.0.0)
      own:
        specifier: workspace:*
        version: link:own

packages:

  '@x/dep@${version}':
    resolution: {integrity: sha512-b}

  other@1.0.0:
    resolution: {integrity: sha512-a}

snapshots:

  '@x/dep@${version}(other@1.0.0)': {}

  other@1.0.0: {}
`,
  ],
] as const;

for (const [file, textAt] of LOCKS) {
  test(`an upgrade shows in its own package alone: ${file}, ${textAt('').slice(0, 11)}`, () => {
    const [old, now] = [readLock(file, textAt('1.0.0').replaceAll('\n', '\r\n')), readLock(file, textAt('2.0.0'))];
    const of = (lock, name) => lock.filter((one) => one.name === name);
    assert.deepEqual([...new Set(now.map(({ name, version }) => `${name} ${version}`))].sort(), [
      '@x/dep 2.0.0',
      'other 1.0.0',
    ]);
    assert.ok(locksDiffer(of(old, '@x/dep'), of(now, '@x/dep')));
    assert.ok(!locksDiffer(of(old, 'other'), of(now, 'other')));
  });
}

test('two versions that change places differ, and one that only moves does not', () => {
  const at = (place, version) => ({ name: 'dep', place, version, mark: version });
  assert.ok(locksDiffer([at('a', '1'), at('b', '2')], [at('a', '2'), at('c', '1')]));
  assert.ok(!locksDiffer([at('a', '1')], [at('b', '1')]));
});

test('a lock file of an unknown form is not taken for an empty one', () => {
  for (const file of ['bun.lockb', ...LOCKS.map(([name]) => name)]) assert.equal(readLock(file, '<<<'), undefined);
});
