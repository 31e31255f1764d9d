import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { UserError } from '../../core/errors.js';
import { decode } from '../../project/files/read.js';
import { MetricsFile } from './metrics-file.js';

const parse = (text) => MetricsFile.parse(text, 'm.json');
const CLEAN = '{\n  "version": 1,\n  "metrics": {\n    "é": { "value": 1.5, "noise": 2, "unit": "ns" }\n  }\n}\n';

test('any entries come back as they were written, in the same bytes', () => {
  const number = fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => value + 0);
  const key = fc
    .oneof(
      fc.string({ unit: 'binary' }),
      fc.constantFrom('__proto__', 'version', 'metrics', '10', '9', '// x', '======='),
    )
    .map((text) => text.normalize('NFC'));
  const entry = fc.record({ value: number, noise: number.map(Math.abs), unit: fc.string() }, { noNullPrototype: true });
  fc.assert(
    fc.property(fc.uniqueArray(fc.tuple(key, entry), { selector: ([id]) => id }), (entries) => {
      const file = new MetricsFile();
      for (const [id, value] of entries) file.set(id, value);
      const again = parse(file.toString());
      assert.deepEqual(again.entries, new Map(entries));
      assert.deepEqual([...again.entries.keys()], entries.map(([id]) => id).sort());
      assert.equal(again.toString(), file.toString());
      assert.equal(JSON.parse(file.toString()).version, 1);
    }),
    { seed: 1, numRuns: 300 },
  );
});

test('a damaged file is read or refused with a message, and never crashes the reader', () => {
  fc.assert(
    fc.property(fc.nat(CLEAN.length), fc.nat(6), fc.string({ maxLength: 3 }), (at, removed, inserted) => {
      try {
        const { entries } = parse(CLEAN.slice(0, at) + inserted + CLEAN.slice(at + removed));
        assert.ok([...entries.values()].every(({ value, noise }) => Number.isFinite(value) && noise >= 0));
      } catch (error) {
        assert.ok(error instanceof UserError && error.message.startsWith('m.json'), error);
      }
    }),
    { seed: 1, numRuns: 2000 },
  );
});

test('every way of cutting a file short is refused', () => {
  for (let length = 1; length < CLEAN.trimEnd().length; length++)
    assert.throws(() => parse(CLEAN.slice(0, length)), /cut off/);
});

test('files as people save them read like the clean one', () => {
  const variants = [
    Buffer.from(`\uFEFF${CLEAN}`),
    Buffer.from(`\uFEFF${CLEAN}`, 'utf16le'),
    Buffer.from(CLEAN, 'utf16le'),
    Buffer.from(`\uFEFF${CLEAN}`, 'utf16le').swap16(),
    Buffer.from(CLEAN.replaceAll('\n', '\r\n')),
    Buffer.from(`// note\n${CLEAN.replace('"ns" }', '"ns", }, /* why */')}`),
    Buffer.from(CLEAN.normalize('NFD')),
  ];
  for (const bytes of variants) assert.deepEqual(parse(decode(bytes)).entries, parse(CLEAN).entries);
});

test('what did not change keeps its bytes, its comments and its unknown fields', () => {
  const file = parse(`// top
    { "version": 1, "team": ["x"], "metrics": {
      // a budget
      "b": {"value":1.50e3,   "noise": 2, /* inner */ "owner": "me"}, // agreed
      "c": { "value": 1, "noise": 0 }
      // the end
    } }`);
  file.set('a', { value: 1, noise: 0 });
  file.delete('c');
  assert.equal(
    file.toString(),
    `// top
// the end
{
  "version": 1,
  "team": ["x"],
  "metrics": {
    "a": { "value": 1, "noise": 0 },
    // a budget
    "b": {"value":1.50e3,   "noise": 2, /* inner */ "owner": "me"} // agreed
  }
}
`,
  );
});

test('the flat form is read, with a negative noise for higher is better', () => {
  const { entries } = parse('{ "version": { "value": 1000, "noise": 2 }, "metrics": { "value": 5, "noise": -1 } }');
  assert.deepEqual(Object.fromEntries(entries), {
    version: { value: 1000, noise: 2 },
    metrics: { value: 5, noise: 1, better: 'higher' },
  });
});

for (const [text, message] of [
  ['', /is empty/],
  [`{\n<<<<<<< HEAD\n}`, /m\.json:2: .*merge-conflict/],
  ['{ "version": 2, "metrics": {} }', /version 2, newer.*Upgrade/],
  ['{ "version": 1, "benchmarks": [] }', /--format json report/],
  ['[]', /JSON object/],
  ['{ "a": { "value": null } }', /entry "a": "value" must be a number, but is null/],
  ['{ "a": { "value": "fast" } }', /entry "a": "value" must be a number, but is "fast"/],
  ['{ "a": { "value": 1e999 } }', /entry "a"/],
  ['{ "a": { "value": 1 },\n"a": { "value": 2 } }', /m\.json:2: entry "a" is there twice/],
  ['{ "a": nope }', /not valid JSON.*nope/],
  ['['.repeat(100_000), /nested deeper than the limit/],
]) {
  test(`refused: ${message.source}`, () => assert.throws(() => parse(text), message));
}
