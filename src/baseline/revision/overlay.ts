import { constants, copyFileSync, existsSync, lstatSync, mkdirSync, realpathSync, rmSync, statSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { markOfFile } from '../../files/hash.js';
import { ancestors, isFile, isWithin } from '../../files/paths.js';
import type { Checkout } from './checkout.js';
import type { Reached } from './reached.js';

const CODE = /\.([cm]?[jt]sx?|wasm|node)$/;
/** A new one would change what the old code means. */
const SETTINGS = /^(package|[jt]sconfig.*)\.json$/;

/** Today's files in an old tree. Build output is never among them. */
export class Overlay {
  /** The files of the workload that the revision lacks, or has in another form. */
  readonly laid = new Set<string>();
  /** Ignored code that both sides run. */
  readonly lentCode = new Set<string>();
  readonly #checkout: Checkout;

  constructor(checkout: Checkout) {
    this.#checkout = checkout;
  }

  /** Lays the workload, and new data wherever that is. */
  layWorkload({ files, read, workload, output }: Reached): void {
    const isNewData = (path: string) => !CODE.test(path) && !isExecutable(path) && this.#isLacking(path);
    for (const path of files.filter((one) => !output.includes(one))) {
      if (!workload.has(path) && !isNewData(path)) continue;
      if (markOfFile(this.#checkout.inOld(path)) !== markOfFile(path) && this.#put(path)) this.laid.add(path);
    }
    const data = read.filter((path) => workload.has(path) && !CODE.test(path));
    for (const folder of new Set(data.map(dirname))) this.#dropGoneData(folder);
  }

  /** Lends what git ignores. Code is lent only beside some of the revision's own, or it would be compared with itself. */
  lendIgnored({ files, workload, ignored, output }: Reached): void {
    const isOwn = (path: string) => this.#checkout.has(path) && !this.lentCode.has(path);
    const hasOwnCode = files.some((path) => CODE.test(path) && !workload.has(path) && isOwn(path));
    for (const path of [...ignored].filter((one) => !output.includes(one) && this.#isLacking(one))) {
      const isCode = !workload.has(path) && (CODE.test(path) || isExecutable(path));
      if (isCode && !hasOwnCode) continue;
      if (this.#put(path) && isCode) this.lentCode.add(path);
    }
  }

  #isLacking(path: string): boolean {
    return !this.#checkout.has(path) && !SETTINGS.test(basename(path));
  }

  /** A benchmark may run over all that a folder holds. */
  #dropGoneData(folder: string): void {
    const gone = this.#checkout.filesUnder(folder).filter((path) => !CODE.test(path) && !existsSync(path));
    for (const old of gone.map((path) => this.#checkout.inOld(path)).filter(isFile)) rmSync(old);
  }

  #put(path: string): boolean {
    const old = this.#checkout.inOld(path);
    // The old file, or a folder on the way, may be a link into the working tree, which a write would follow.
    const nearest = ancestors(dirname(old)).find(isThere) as string;
    if (!existsSync(nearest) || isFile(nearest) || !isWithin(this.#checkout.oldTop, realpathSync(nearest)))
      return false;
    rmSync(old, { force: true, recursive: true });
    mkdirSync(dirname(old), { recursive: true });
    copyFileSync(path, old, constants.COPYFILE_FICLONE);
    return true;
  }
}

function isThere(path: string): boolean {
  try {
    return !!lstatSync(path);
  } catch {
    return false;
  }
}

function isExecutable(path: string): boolean {
  return (statSync(path).mode & 0o100) !== 0;
}
