import * as v from 'valibot';
import { messageOf, UserError } from '../../core/errors.js';
import { RUNTIME_TITLES, type RuntimeName } from '../../core/runtime.js';
import { type Archive, type Manifest, SNAPSHOT_HASH_DIGITS, TREE_HEADER } from '../../core/snapshot.js';
import { sortedByKey } from '../../core/util.js';

export const HASH = new RegExp(`^[0-9a-f]{${SNAPSHOT_HASH_DIGITS}}$`);
export const MAX_MANIFEST_MB = 8;
const MOST_FILES = 50_000;
const MOST_STEPS_UP = 16;

/** `..` may only lead a path, since the root can be one package of a larger project. */
function isSafe(path: string, mostStepsUp: number): boolean {
  const parts = path.split('/');
  const stepsUp = parts.findIndex((part) => part !== '..');
  const isName = (part: string) =>
    !/^\.{0,2}$|^\.git$|[\\\0]/.test(part) && !(process.platform === 'win32' && /:|[. ]$/.test(part));
  return stepsUp >= 0 && stepsUp <= mostStepsUp && parts.slice(stepsUp).every(isName);
}

const leaves = ({ input }: { input: string }) => `the path ${JSON.stringify(input.slice(0, 80))} leaves its tree`;
const pathUpTo = (stepsUp: number) =>
  v.pipe(
    v.string(),
    v.check((path) => isSafe(path, stepsUp), leaves),
  );
const path = pathUpTo(MOST_STEPS_UP);
export const hashSchema = v.pipe(v.string(), v.regex(HASH, 'a name is not a hash'));
const tooMany = `it has more than the limit of ${MOST_FILES} files`;
const files = v.pipe(v.record(path, hashSchema), v.maxEntries(MOST_FILES, tooMany));
const folder = v.pipe(
  v.string(),
  v.check((name) => name === '.' || isSafe(`${name}/any`, MOST_STEPS_UP), leaves),
);
const nameInFolder = v.pipe(
  v.string(),
  v.check((name) => /^[^/]+\/?$/.test(name) && isSafe(name.replace('/', ''), 0), leaves),
);
const words = v.array(v.string());
const texts = v.record(v.string(), v.string());
const word = v.optional(v.string());
const runtime = v.picklist(['automatic', 'classic']);

const vitestSchema = v.object({
  alias: v.array(v.object({ find: v.string(), flags: word, replacement: v.string() })),
  define: texts,
  conditions: words,
  extensions: words,
  jsx: v.object({ runtime: v.optional(runtime), factory: word, fragment: word, importSource: word, inject: word }),
  defaultJsxRuntime: runtime,
});

const manifestSchema = v.object({
  entry: path,
  settings: v.object({
    define: texts,
    alias: texts,
    external: words,
    conditions: words,
    nodeArgs: words,
    areLent: v.optional(v.literal(true)),
    runtime: v.optional(v.picklist(Object.keys(RUNTIME_TITLES) as RuntimeName[])),
    ofVitest: v.optional(vitestSchema),
  }),
  files,
  scripts: v.array(path),
  lent: v.array(path),
  data: v.optional(
    v.object({
      files,
      lent: v.array(path),
      listings: v.record(folder, v.array(nameInFolder)),
      others: v.optional(v.picklist(['listed', 'hashed'])),
    }),
  ),
  packages: v.pipe(
    v.array(
      v.object({
        name: v.pipe(pathUpTo(0), v.regex(/^(@[^/]+\/)?[^/@][^/]*$/, leaves)),
        version: v.string(),
        bundled: v.optional(hashSchema),
        loaded: v.optional(hashSchema),
        mark: v.string(),
        seenBy: v.optional(v.array(v.union([v.number(), path]))),
      }),
    ),
    v.maxLength(MOST_FILES, tooMany),
  ),
});
const archiveSchema = v.pipe(v.record(pathUpTo(0), v.string()), v.maxEntries(MOST_FILES, tooMany));

/** Format 2, which is whole in one text. A run and the report of a shard hold manifests in this form. */
export function formatManifest(manifest: Manifest): string {
  return `${TREE_HEADER}\n${JSON.stringify(manifest, null, 1)}\n`;
}

export function formatArchive(archive: Archive): string {
  return `${JSON.stringify(sortedByKey(archive), null, 1)}\n`;
}

export function isManifest(text: string): boolean {
  return text.startsWith(`${TREE_HEADER}\n`);
}

export function parseManifest(text: string): Manifest {
  return checked(manifestSchema, text.slice(TREE_HEADER.length));
}

export function parseArchive(text: string): Archive {
  return checked(archiveSchema, text);
}

export function manifestOf(fields: unknown): Manifest {
  return orRefused(() => v.parse(manifestSchema, fields, { abortEarly: true }));
}

export function manifestTooLarge(): UserError {
  return new UserError(`its snapshot's manifest is larger than the limit of ${MAX_MANIFEST_MB} MB`);
}

export function checked<Schema extends v.GenericSchema>(schema: Schema, text: string): v.InferOutput<Schema> {
  return orRefused(() => v.parse(schema, JSON.parse(text), { abortEarly: true }));
}

function orRefused<Parsed>(parse: () => Parsed): Parsed {
  try {
    return parse();
  } catch (error) {
    throw new UserError(`its snapshot is refused: ${messageOf(error)}`);
  }
}
