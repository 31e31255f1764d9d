import { existsSync, lstatSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf, UserError } from '../../core/errors.js';
import { hashesIn, type Manifest, type SavedTree, SNAPSHOT_HASH_DIGITS, SNAPSHOT_HEADER } from '../../core/snapshot.js';
import { getOrInsert } from '../../core/util.js';
import { quietly } from '../../project/files/paths.js';
import { decode } from '../../project/files/read.js';
import { writeWhole } from '../../project/files/write.js';
import { remove } from '../../project/system/files.js';
import { hashOf } from '../snapshot/content.js';
import { HASH, isManifest, MAX_MANIFEST_MB, manifestTooLarge, parseManifest } from './manifest.js';
import { isRoot, joinManifest, splitManifest } from './parts.js';

/** A stored text, or the temporary file of a write that was killed. `.txt` keeps linters, formatters and tsc away. */
const FILE_NAME = new RegExp(`^([0-9a-f]{${SNAPSHOT_HASH_DIGITS}})\\.txt(\\.\\d+)?$`);
const ATTRIBUTES = '* -text linguist-generated\n';
const MAX_TEXT_MB = 256;
const MAX_TREE_MB = 512;

/** `code` is the stored text: a bundle in format 1, and in later formats what leads to `tree`. */
type Snapshot = { code: string; tree?: SavedTree };

export function snapshotsPathOf(metricsPath: string): string {
  return metricsPath.replace(/\.json$/i, '.snapshots');
}

/**
 * The folder that belongs to a metrics file: one text for each snapshot, in `parts/` the parts of their manifests, and in
 * `files/` what their trees hold.
 */
export class Snapshots {
  readonly #folder: string;
  readonly #parts: string;
  readonly #files: string;
  readonly #shownAs: string;
  /** The texts that are known to match their hashes, by path. Trees share most of theirs. */
  readonly #checked = new Map<string, string>();

  constructor(metricsPath: string, metricsShownAs: string) {
    this.#folder = snapshotsPathOf(metricsPath);
    this.#parts = join(this.#folder, 'parts');
    this.#files = join(this.#folder, 'files');
    this.#shownAs = snapshotsPathOf(metricsShownAs);
  }

  get exists(): boolean {
    return existsSync(this.#folder);
  }

  /** The snapshot, if all of it is there and matches its hashes, and otherwise what is wrong with it. */
  read(hash: string): Snapshot | { problem: string } {
    try {
      const { code, manifest } = this.#open(hash);
      return manifest ? { code, tree: this.#treeOf(manifest) } : { code };
    } catch (error) {
      return { problem: messageOf(error) };
    }
  }

  /**
   * Returns the hash that the snapshot is stored under, which is a new one where a manifest is cut into parts. `textOf`
   * gives the snapshot and each of its files. It need not know those that are stored already.
   */
  async write(hash: string, textOf: (hash: string) => string | undefined): Promise<string> {
    const code = textOf(hash);
    if (code === undefined) return hash;
    const attributes = join(this.#folder, '.gitattributes');
    if (!lstatSync(attributes, { throwIfNoEntry: false })) await writeWhole(attributes, ATTRIBUTES, this.#shownAs);
    if (!isManifest(code)) return this.#writeText(this.#folder, code);

    const manifest = parseManifest(code);
    const parts: string[] = [];
    const root = splitManifest(manifest, (part) => {
      parts.push(part);
      return hashOf(part);
    });
    for (const folder of [this.#files, this.#parts]) if (!isRealFolder(folder)) remove(folder);
    for (const file of hashesIn(manifest)) {
      const text = textOf(file);
      if (text !== undefined) await this.#writeText(this.#files, text, file);
    }
    for (const part of parts) await this.#writeText(this.#parts, part);
    return this.#writeText(this.#folder, root);
  }

  /** Removes what no entry uses, and the folder once it is empty. Other files are not ours. */
  keepOnly(used: ReadonlySet<string | undefined>): void {
    if (!this.exists) return;
    removeUnused(this.#folder, used);
    // Once a snapshot that cannot be read is restored, it may need any part and any file.
    const needs = quietly(() => this.#needsOf(used)) ?? [];
    for (const [folder, needed] of needs) {
      if (!isRealFolder(folder)) continue;
      removeUnused(folder, needed);
      if (readdirSync(folder).length === 0) remove(folder);
    }
    if (readdirSync(this.#folder).join() === '.gitattributes') remove(this.#folder);
  }

  #needsOf(snapshots: ReadonlySet<string | undefined>): [folder: string, hashes: Set<string>][] {
    const opened = [...snapshots].flatMap((hash) => (hash === undefined ? [] : this.#open(hash)));
    return [
      [this.#parts, new Set(opened.flatMap(({ parts = [] }) => parts))],
      [this.#files, new Set(opened.flatMap(({ manifest }) => (manifest ? hashesIn(manifest) : [])))],
    ];
  }

  /** Reads a snapshot of any format, without its files. */
  #open(hash: string): { code: string; manifest?: Manifest; parts?: string[] } {
    const code = this.#readText(this.#folder, hash, 'its snapshot');
    if (code.split('\n', 2).includes(SNAPSHOT_HEADER)) return { code };
    if (!isRoot(code) && !isManifest(code)) throw new UserError('its snapshot needs a newer release of ratchet-bench');
    if (code.length > MAX_MANIFEST_MB * 2 ** 20) throw manifestTooLarge();
    if (isManifest(code)) return { code, manifest: parseManifest(code) };
    return { code, ...joinManifest(code, (part) => this.#readOnce(this.#parts, part, 'a part of its snapshot')) };
  }

  #treeOf(manifest: Manifest): SavedTree {
    const textOf = (hash: string) => this.#readOnce(this.#files, hash, 'a file of its snapshot');
    let bytes = 0;
    for (const hash of hashesIn(manifest)) {
      bytes += textOf(hash).length;
      if (bytes > MAX_TREE_MB * 2 ** 20)
        throw new UserError(`its snapshot is larger than the limit of ${MAX_TREE_MB} MB`);
    }
    return { manifest, textOf };
  }

  #readOnce(folder: string, hash: string, what: string): string {
    return getOrInsert(this.#checked, `${folder}/${hash}`, () => this.#readText(folder, hash, what));
  }

  #readText(folder: string, hash: string, what: string): string {
    if (!HASH.test(hash)) throw new UserError('the "snapshot" of its entry is not a hash');
    const path = join(folder, `${hash}.txt`);
    const stats = lstatSync(path, { throwIfNoEntry: false });
    if (!stats) throw new UserError(`${what} is missing from ${this.#shownAs}`);
    const isReadable = stats.isFile() && stats.size <= MAX_TEXT_MB * 2 ** 20;
    const text = isReadable ? decode(readFileSync(path)).replaceAll('\r\n', '\n') : undefined;
    if (text === undefined || hashOf(text) !== hash) throw new UserError(`${what} is damaged`);
    return text;
  }

  async #writeText(folder: string, text: string, hash = hashOf(text)): Promise<string> {
    if (quietly(() => this.#readOnce(folder, hash, '')) !== undefined) return hash;
    const path = join(folder, `${hash}.txt`);
    // A damaged one may be a link, which a write would follow.
    remove(path);
    await writeWhole(path, text, this.#shownAs);
    return hash;
  }
}

/** A link in its place could lead anywhere. */
function isRealFolder(path: string): boolean {
  return !!lstatSync(path, { throwIfNoEntry: false })?.isDirectory();
}

function removeUnused(folder: string, used: ReadonlySet<string | undefined>): void {
  for (const name of readdirSync(folder)) {
    const [, hash, temporary] = FILE_NAME.exec(name) ?? [];
    if (hash && (temporary || !used.has(hash))) remove(join(folder, name));
  }
}
