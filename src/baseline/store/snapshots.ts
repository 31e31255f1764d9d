import { existsSync, lstatSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf, UserError } from '../../core/errors.js';
import { hashText } from '../../core/hash.js';
import { hashesIn, type SavedTree, SNAPSHOT_HASH_DIGITS, SNAPSHOT_HEADER } from '../../core/snapshot.js';
import { getOrInsert } from '../../core/util.js';
import { quietly } from '../../project/files/paths.js';
import { decode } from '../../project/files/read.js';
import { writeWhole } from '../../project/files/write.js';
import { remove } from '../../project/system/files.js';
import { filesOfSnapshot, HASH, isManifest, parseManifest } from './manifest.js';

/** A stored text, or the temporary file of a write that was killed. `.txt` keeps linters, formatters and tsc away. */
const FILE_NAME = new RegExp(`^([0-9a-f]{${SNAPSHOT_HASH_DIGITS}})\\.txt(\\.\\d+)?$`);
const ATTRIBUTES = '* -text linguist-generated\n';
const MAX_TEXT_MB = 256;
const MAX_MANIFEST_MB = 8;
const MAX_TREE_MB = 512;

/** `code` is the stored text: a bundle in format 1, and in format 2 the manifest of `tree`. */
type Snapshot = { code: string; tree?: SavedTree };

export function snapshotsPathOf(metricsPath: string): string {
  return metricsPath.replace(/\.json$/i, '.snapshots');
}

/** The folder that belongs to a metrics file: one text for each snapshot, and in `files/` what their trees hold. */
export class Snapshots {
  readonly #folder: string;
  readonly #files: string;
  readonly #shownAs: string;
  /** Trees share most of their files. */
  readonly #checkedFiles = new Map<string, string>();

  constructor(metricsPath: string, metricsShownAs: string) {
    this.#folder = snapshotsPathOf(metricsPath);
    this.#files = join(this.#folder, 'files');
    this.#shownAs = snapshotsPathOf(metricsShownAs);
  }

  get exists(): boolean {
    return existsSync(this.#folder);
  }

  /** The snapshot, if all of it is there and matches its hashes, and otherwise what is wrong with it. */
  read(hash: string): Snapshot | { problem: string } {
    try {
      const code = this.#readText(this.#folder, hash, 'its snapshot');
      if (isManifest(code)) return { code, tree: this.#treeOf(code) };
      if (code.split('\n', 2).includes(SNAPSHOT_HEADER)) return { code };
      return { problem: 'its snapshot needs a newer release' };
    } catch (error) {
      return { problem: messageOf(error) };
    }
  }

  /** `textOf` gives the snapshot and each of its files. It need not know those that are stored already. */
  async write(hash: string, textOf: (hash: string) => string | undefined): Promise<void> {
    const code = textOf(hash);
    if (code === undefined) return;
    const attributes = join(this.#folder, '.gitattributes');
    if (!lstatSync(attributes, { throwIfNoEntry: false })) await writeWhole(attributes, ATTRIBUTES, this.#shownAs);
    if (!this.#hasFiles) remove(this.#files);
    for (const file of filesOfSnapshot(code)) await this.#writeText(this.#files, file, textOf(file));
    await this.#writeText(this.#folder, hash, code);
  }

  /** Removes what no entry uses, and the folder once it is empty. Other files are not ours. */
  keepOnly(used: ReadonlySet<string | undefined>): void {
    if (!this.exists) return;
    removeUnused(this.#folder, used);
    const files = this.#hasFiles && this.#filesOf(used);
    if (files) removeUnused(this.#files, files);
    if (files && readdirSync(this.#files).length === 0) remove(this.#files);
    if (readdirSync(this.#folder).join() === '.gitattributes') remove(this.#folder);
  }

  /** A link in its place could lead anywhere. */
  get #hasFiles(): boolean {
    return !!lstatSync(this.#files, { throwIfNoEntry: false })?.isDirectory();
  }

  /** Undefined where some snapshot cannot be read: once it is restored, it may need any of them. */
  #filesOf(snapshots: ReadonlySet<string | undefined>): Set<string> | undefined {
    const hashes = [...snapshots].filter((hash) => hash !== undefined);
    const isKnown = (text: string) => isManifest(text) || text.includes(SNAPSHOT_HEADER);
    return quietly(() => {
      const texts = hashes.map((hash) => this.#readText(this.#folder, hash, ''));
      return texts.every(isKnown) ? new Set(texts.flatMap(filesOfSnapshot)) : undefined;
    });
  }

  #treeOf(code: string): SavedTree {
    if (code.length > MAX_MANIFEST_MB * 2 ** 20)
      throw new UserError(`its snapshot's manifest is larger than the limit of ${MAX_MANIFEST_MB} MB`);
    const manifest = parseManifest(code);
    const textOf = (hash: string) => {
      return getOrInsert(this.#checkedFiles, hash, () => this.#readText(this.#files, hash, 'a file of its snapshot'));
    };
    let bytes = 0;
    for (const hash of hashesIn(manifest)) {
      bytes += textOf(hash).length;
      if (bytes > MAX_TREE_MB * 2 ** 20)
        throw new UserError(`its snapshot is larger than the limit of ${MAX_TREE_MB} MB`);
    }
    return { manifest, textOf };
  }

  #readText(folder: string, hash: string, what: string): string {
    if (!HASH.test(hash)) throw new UserError('its snapshot name is not a hash');
    const path = join(folder, `${hash}.txt`);
    const stats = lstatSync(path, { throwIfNoEntry: false });
    if (!stats) throw new UserError(`${what} is missing from ${this.#shownAs}`);
    const isReadable = stats.isFile() && stats.size <= MAX_TEXT_MB * 2 ** 20;
    const text = isReadable ? decode(readFileSync(path)).replaceAll('\r\n', '\n') : undefined;
    if (text === undefined || hashText(text, SNAPSHOT_HASH_DIGITS) !== hash) throw new UserError(`${what} is damaged`);
    return text;
  }

  async #writeText(folder: string, hash: string, text: string | undefined): Promise<void> {
    if (text === undefined || quietly(() => this.#readText(folder, hash, '')) !== undefined) return;
    const path = join(folder, `${hash}.txt`);
    // A damaged one may be a link, which a write would follow.
    remove(path);
    await writeWhole(path, text, this.#shownAs);
  }
}

function removeUnused(folder: string, used: ReadonlySet<string | undefined>): void {
  for (const name of readdirSync(folder)) {
    const [, hash, temporary] = FILE_NAME.exec(name) ?? [];
    if (hash && (temporary || !used.has(hash))) remove(join(folder, name));
  }
}
