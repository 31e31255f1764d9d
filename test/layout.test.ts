import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { test } from 'node:test';
import { REPOSITORY } from './support/rig.js';

const read = (path) => readFileSync(join(REPOSITORY, path), 'utf8');
const layout = read('docs/architecture.md').split('## The folders')[1].split('\n## ')[0];
const order = [...layout.matchAll(/^\| `(\w+)\/`/gm)].map(([, folder]) => folder);
const sources = readdirSync(join(REPOSITORY, 'src'), { recursive: true })
  .map((path) => path.replaceAll('\\', '/'))
  .filter((path) => path.includes('/') && path.endsWith('.ts') && !path.endsWith('.test.ts'));
const folderOf = (path) => path.split('/')[0];

/** Each import in `folders`, as the file and the file or package that it imports. */
function importsIn(...folders) {
  return sources
    .filter((file) => folders.includes(folderOf(file)))
    .flatMap((file) =>
      [...read(`src/${file}`).matchAll(/(?:^(?:import|export|\}) [^\n'"`]*from |^import |\bimport\()'([^']+)'/gm)].map(
        ([, path]) => [file, path.startsWith('.') ? posix.join(posix.dirname(file), path) : path],
      ),
    );
}

test('the architecture page lists every folder of src/', () => {
  assert.deepEqual(order.toSorted(), [...new Set(sources.map(folderOf))].sort());
});

test('a folder imports only from those listed above it', () => {
  const imports = importsIn(...order);
  assert.ok(imports.length > 500);
  assert.deepEqual(
    imports.filter(([file, target]) => order.indexOf(folderOf(target)) > order.indexOf(folderOf(file))),
    [],
  );
});

test('there are at most twelve folders', () => assert.ok(order.length <= 12));

test('core/ imports nothing that does I/O', () => {
  const allowed = /^(core\/|simple-statistics$|node:crypto$)/;
  // A runtime describes its plugins with esbuild's types.
  const isTypeOnly = ([file, target]) => read(`src/${file}`).includes(`import type { Plugin } from '${target}'`);
  assert.deepEqual(
    importsIn('core').filter((found) => !allowed.test(found[1]) && !isTypeOnly(found)),
    [],
  );
});

test('each file that the architecture page names is there', () => {
  const named = [...read('docs/architecture.md').matchAll(/`(\w+\/[\w/.-]*)`/g)].map(([, path]) => path);
  assert.ok(named.length > 40);
  const isThere = (path) => ['', 'src', 'src/project'].some((folder) => existsSync(join(REPOSITORY, folder, path)));
  assert.deepEqual(
    named.filter((path) => !isThere(path)),
    [],
  );
});
