import { existsSync, lstatSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { hashText } from '../files/hash.js';
import { decode } from '../files/text.js';
import { writeWhole } from '../files/write.js';
import { SNAPSHOT_HASH_DIGITS, SNAPSHOT_HEADER } from '../model/program.js';

const HASH = new RegExp(`^[0-9a-f]{${SNAPSHOT_HASH_DIGITS}}$`);
/** A snapshot, or the temporary file of a write that was killed. `.txt` keeps linters, formatters and tsc away. */
const FILE_NAME = new RegExp(`^([0-9a-f]{${SNAPSHOT_HASH_DIGITS}})\\.txt(\\.\\d+)?$`);
const ATTRIBUTES = '* -text linguist-generated\n';

export function snapshotsPathOf(metricsPath: string): string {
  return metricsPath.replace(/\.json$/i, '.snapshots');
}

/** The folder of bundles that belongs to a metrics file. */
export class Snapshots {
  readonly #folder: string;
  readonly #shownAs: string;

  constructor(metricsPath: string, metricsShownAs: string) {
    this.#folder = snapshotsPathOf(metricsPath);
    this.#shownAs = snapshotsPathOf(metricsShownAs);
  }

  get exists(): boolean {
    return existsSync(this.#folder);
  }

  /** The code, if it is there and matches its hash, and otherwise what is wrong with it. */
  read(hash: string): { code: string } | { problem: string } {
    if (!HASH.test(hash)) return { problem: 'its snapshot name is not a hash' };
    const path = join(this.#folder, `${hash}.txt`);
    const stats = lstatSync(path, { throwIfNoEntry: false });
    if (!stats) return { problem: `its snapshot is missing from ${this.#shownAs}` };
    const code = stats.isFile() ? decode(readFileSync(path)).replaceAll('\r\n', '\n') : '';
    if (hashText(code, SNAPSHOT_HASH_DIGITS) !== hash) return { problem: 'its snapshot is damaged' };
    return code.split('\n', 2).includes(SNAPSHOT_HEADER) ? { code } : { problem: 'its snapshot needs a newer release' };
  }

  async write(hash: string, code: string): Promise<void> {
    if ('code' in this.read(hash)) return;
    const attributes = join(this.#folder, '.gitattributes');
    if (!existsSync(attributes)) await writeWhole(attributes, ATTRIBUTES, this.#shownAs);
    const path = join(this.#folder, `${hash}.txt`);
    // A damaged snapshot may be a link, which a write would follow.
    rmSync(path, { force: true, recursive: true });
    await writeWhole(path, code, this.#shownAs);
  }

  /** Removes the snapshots that no entry uses, and the folder once it is empty. Other files are not ours. */
  keepOnly(used: ReadonlySet<string | undefined>): void {
    if (!this.exists) return;
    for (const name of readdirSync(this.#folder)) {
      const [, hash, temporary] = FILE_NAME.exec(name) ?? [];
      if (hash && (temporary || !used.has(hash))) rmSync(join(this.#folder, name), { force: true });
    }
    if (readdirSync(this.#folder).join() === '.gitattributes') rmSync(this.#folder, { recursive: true });
  }
}
