import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { sortedByKey } from '../../core/util.js';
import { hashOf, Texts } from '../snapshot/content.js';
import { formatManifest, manifestOf } from './manifest.js';
import { joinManifest, splitManifest } from './parts.js';

const SETTINGS = { define: {}, alias: {}, external: [], conditions: [], nodeArgs: [] };
const PATHS = Array.from({ length: 539 }, (_, n) => `src/${n % 12}/f${n}.ts`);
const FILES = Object.fromEntries(PATHS.map((path) => [path, hashOf(path)]));

function manifestWith(files, entry = 'a.bench.ts') {
  const all = sortedByKey({ ...files, [entry]: hashOf(entry) });
  return { entry, settings: SETTINGS, files: all, scripts: [], lent: [], packages: [] };
}

function textsOf(manifest) {
  const texts = new Set<string>();
  const root = splitManifest(manifest, (part) => texts.add(part) && hashOf(part));
  return texts.add(root);
}

/** The lines that are added and removed where one manifest replaces another. */
function linesChanged(before: Set<string>, after: Set<string>) {
  const changed = [...before, ...after].filter((text) => before.has(text) !== after.has(text));
  return changed.join('').split('\n').length - 1;
}

test('any manifest comes back from its parts as it was, in the same order', () => {
  const name = fc.oneof(fc.stringMatching(/^[a-cé "\n]{0,3}[a-c]$/), fc.constantFrom('10', '9', 'parts', 'a.bench.ts'));
  const hash = name.map(hashOf);
  const names = fc.uniqueArray(name);
  const files = fc.dictionary(name, hash, { maxKeys: 80, size: 'max' }).map(sortedByKey);
  const data = fc.record({
    files,
    lent: names,
    listings: fc.dictionary(name, names),
    others: fc.constantFrom(undefined, 'listed', 'hashed'),
  });
  const stored = fc.record({ name, version: name, mark: hash, bundled: hash, seenBy: fc.array(fc.nat()) });
  const manifests = fc.record({
    entry: name,
    settings: fc.dictionary(name, fc.string()).map((define) => ({ ...SETTINGS, define })),
    files,
    scripts: names,
    lent: names,
    data: fc.option(data, { nil: undefined }),
    packages: fc.array(stored),
  });
  fc.assert(
    fc.property(manifests.map(manifestOf), (manifest) => {
      const texts = new Texts();
      const root = splitManifest(manifest, (part) => texts.add(part));
      assert.equal(formatManifest(joinManifest(root, texts.get).manifest), formatManifest(manifest));
    }),
    { seed: 1, numRuns: 100 },
  );
});

test('bench files that use the same code differ in one line, and no line is long', () => {
  const texts = textsOf(manifestWith(FILES));
  assert.equal(linesChanged(texts, textsOf(manifestWith(FILES, 'src/5/b.bench.ts'))), 2);
  const lines = [...texts].join('').split('\n');
  assert.ok(lines.length < 1.1 * PATHS.length, `${lines.length}`);
  assert.ok(lines.every((line) => line.length < 320));
});

test('a changed file changes at most 16 lines, and a file that is added or removed leaves most parts alone', () => {
  const before = textsOf(manifestWith(FILES));
  for (const path of PATHS.filter((_, index) => index % 11 === 0)) {
    assert.ok(linesChanged(before, textsOf(manifestWith({ ...FILES, [path]: hashOf('edited') }))) <= 16, path);
    const { [path]: _, ...fewer } = FILES;
    assert.ok(linesChanged(before, textsOf(manifestWith(fewer))) < PATHS.length / 4, path);
  }
});

test('parts that make no sound manifest are refused', () => {
  const texts = new Texts();
  const partOf = (...rows) => texts.add(rows.map((row) => `${JSON.stringify(row)}\n`).join(''));
  const join = (part) => () => joinManifest(JSON.stringify({ entry: 'a.bench.ts', parts: [part] }), texts.get);
  const settings = ['settings', SETTINGS];
  assert.throws(join(partOf(settings, ['file', 'a/../../b', hashOf('')])), /leaves its tree/);
  assert.throws(join(partOf(settings, ['file', 'a', '../b'])), /not a hash/);
  assert.throws(join(partOf(settings, ['parts', '../b'])), /is no row/);
  assert.throws(join(partOf(settings, ['link', 'a', 'b'])), /is no row/);
  assert.throws(join(partOf(['lent', 'a'])), /is refused/);

  let repeated = partOf(['lent', 'a'.repeat(10_000)]);
  for (let level = 0; level < 40; level++) repeated = partOf(['parts', repeated, repeated]);
  assert.throws(join(repeated), /larger than the limit of 8 MB/);
});
