// Format 3 of a snapshot. A manifest is a list of rows, cut into small parts that are named by their hashes. Manifests
// share the parts that are equal, and a changed file changes only its own part and the few that include it.

import * as v from 'valibot';
import { hashText, SHORT_HASH_DIGITS } from '../../core/hash.js';
import type { Manifest } from '../../core/snapshot.js';
import { groupBy, sortedByKey } from '../../core/util.js';
import { checked, hashSchema, MAX_MANIFEST_MB, manifestOf, manifestTooLarge } from './manifest.js';

const FORMAT = 3;
const ROOT_START = `{ "format": ${FORMAT}, `;
/** Each row of a changed part is a line of the diff, and the hashes that a part includes share one line. */
const MOST_ROWS = 5;
const MOST_INCLUDED = 12;
const MOST_IN_ROOT = 8;

const rootSchema = v.object({ entry: v.string(), source: v.optional(hashSchema), parts: v.array(hashSchema) });
const rowSchema = v.union(
  [
    v.tupleWithRest([v.literal('parts')], hashSchema),
    v.strictTuple([v.picklist(['settings', 'package', 'data']), v.unknown()]),
    v.strictTuple([v.picklist(['script', 'lent', 'lent data', 'folder']), v.string()]),
    v.strictTuple([v.picklist(['file', 'data file', 'name']), v.string(), v.string()]),
  ],
  'a line of its manifest is no row',
);

type Row = [kind: string, ...fields: unknown[]];

/** `key` tells a row from the others, and stays the same when its file or its package changes. */
type Keyed<Value> = { key: string; value: Value };

export function isRoot(text: string): boolean {
  return text.startsWith(ROOT_START);
}

/**
 * The one line that stands for a manifest. `keep` is given each part, and returns its hash. The bench file is in no
 * part, so bench files that use the same code have the same parts.
 */
export function splitManifest(manifest: Manifest, keep: (text: string) => string): string {
  const { entry, files } = manifest;
  const keepRows = (rows: Row[]) => keep(rows.map(lineOf).join(''));
  let parts = grouped(rowsOf(manifest), MOST_ROWS, keepRows);
  while (parts.length > MOST_IN_ROOT)
    parts = grouped(parts, MOST_INCLUDED, (hashes) => keepRows([['parts', ...hashes]]));
  return lineOf({ format: FORMAT, entry, source: files[entry], parts: parts.map(({ value }) => value) });
}

/** The manifest that a root stands for, and the hashes of all its parts. */
export function joinManifest(root: string, textOf: (hash: string) => string): { manifest: Manifest; parts: string[] } {
  const { entry, source, parts: included } = checked(rootSchema, root);
  const parts: string[] = [];
  const rows: Row[] = source ? [['file', entry, source]] : [];
  let bytes = 0;
  const include = (hash: string) => {
    const text = textOf(hash);
    bytes += text.length;
    if (bytes > MAX_MANIFEST_MB * 2 ** 20) throw manifestTooLarge();
    parts.push(hash);
    for (const line of text.trimEnd().split('\n')) {
      const row = checked(rowSchema, line);
      if (row[0] === 'parts') row.slice(1).forEach(include);
      else rows.push(row);
    }
  };
  included.forEach(include);
  return { manifest: manifestOf({ entry, ...fieldsOf(rows) }), parts };
}

function rowsOf({ entry, settings, files, scripts, lent, data, packages }: Manifest): Keyed<Row>[] {
  const row = (key: string[], ...fields: unknown[]) => ({ key: key.join(' '), value: [...key, ...fields] as Row });
  return [
    row(['settings'], settings),
    ...packages.map((stored) => ({ ...row(['package'], stored), key: `package ${stored.name}` })),
    ...Object.entries(files).flatMap(([path, hash]) => (path === entry ? [] : row(['file', path], hash))),
    ...scripts.map((path) => row(['script', path])),
    ...lent.map((path) => row(['lent', path])),
    ...(data ? [row(['data'], { others: data.others })] : []),
    ...Object.entries(data?.files ?? {}).map(([path, hash]) => row(['data file', path], hash)),
    ...(data?.lent ?? []).map((path) => row(['lent data', path])),
    ...Object.entries(data?.listings ?? {}).flatMap(([folder, names]) => [
      row(['folder', folder]),
      ...names.map((name) => row(['name', folder, name])),
    ]),
  ];
}

/** The reverse of `rowsOf`. The result has yet to be checked. */
function fieldsOf(rows: Row[]): Record<string, unknown> {
  const byKind = groupBy(rows, ([kind]) => kind);
  const pairs = (kind: string) => (byKind.get(kind) ?? []).map(([, key, value]) => [key, value] as const);
  const values = (kind: string) => pairs(kind).map(([value]) => value);
  const names = groupBy(pairs('name'), ([folder]) => folder);
  const listings = values('folder').map((folder) => [folder, (names.get(folder) ?? []).map(([, name]) => name)]);
  const [data] = values('data');
  return {
    settings: values('settings')[0],
    files: sortedByKey(Object.fromEntries(pairs('file'))),
    scripts: values('script'),
    lent: values('lent'),
    data: data && {
      ...data,
      files: Object.fromEntries(pairs('data file')),
      lent: values('lent data'),
      listings: Object.fromEntries(listings),
    },
    packages: values('package'),
  };
}

/**
 * Cuts a list into groups of 2 to `most` items, and replaces each by the hash that `keep` gives it. The keys decide where a
 * group ends. Cutting by position would change every later group when an item is added.
 */
function grouped<Value>(items: Keyed<Value>[], most: number, keep: (group: Value[]) => string): Keyed<string>[] {
  const groups: Keyed<string>[] = [];
  let group: Value[] = [];
  for (const [index, item] of items.entries()) {
    group.push(item.value);
    // The group gets this new key, so that the next level is cut at other places.
    const key = hashText(item.key, SHORT_HASH_DIGITS);
    const endsGroup = group.length > 1 && Number.parseInt(key, 16) % most === 0;
    if (!endsGroup && group.length < most && index < items.length - 1) continue;
    groups.push({ key, value: keep(group) });
    group = [];
  }
  return groups;
}

function lineOf(value: unknown): string {
  return `${JSON.stringify(value, null, 1).replace(/\n */g, ' ')}\n`;
}
