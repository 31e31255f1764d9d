import {
  constants,
  copyFileSync,
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  realpathSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { Bundler } from '../../bundle/bundler.js';
import type { BenchFile } from '../../core/benchmark.js';
import { ancestors, isFile, isWithin, portable } from '../../project/files/paths.js';
import { markOfFile } from '../../project/files/read.js';
import { readSource } from '../../project/files/source.js';
import { isInSource, isWorkload } from '../../project/workload.js';
import type { Checkout } from './checkout.js';
import { linkPackages } from './links.js';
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
  readonly #root: string;
  readonly #bundler: Bundler;
  readonly #furnished = new Set<string>();

  constructor(checkout: Checkout, bundler: Bundler) {
    this.#root = bundler.root;
    this.#bundler = bundler;
    this.#checkout = checkout;
  }

  /** Lays the workload, and new data wherever that is. */
  async layWorkload({ files, read, workload, output }: Reached, bench: BenchFile): Promise<void> {
    const inSource = isInSource(bench.source) ? join(this.#root, bench.path) : undefined;
    if (inSource && !output.includes(inSource)) await this.#layBlocks(inSource, bench.source);
    const isNewData = (path: string) => !CODE.test(path) && !isExecutable(path) && this.#isLacking(path);
    for (const path of files.filter((one) => one !== inSource && !output.includes(one))) {
      if (!workload.has(path) && !isNewData(path)) continue;
      if (markOfFile(this.#checkout.inOld(path)) !== markOfFile(path) && this.#put(path)) this.laid.add(path);
    }
    for (const folder of [...workload].flatMap((path) => ancestors(dirname(path)))) this.#furnish(folder);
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

  /** Whether a file of the old tree is a part of a workload that today's no longer has. */
  isGoneWorkload(old: string): boolean {
    const path = this.#checkout.inToday(old);
    return isWorkload(portable(this.#root, path)) && !existsSync(path);
  }

  /** Of a source file that holds its own benchmarks, only those are laid. */
  async #layBlocks(path: string, source: string): Promise<void> {
    const old = this.#checkout.inOld(path);
    if (!isFile(old) || !this.#staysInside(path)) return;
    const then = await readSource(old);
    const grafted = await this.#bundler.withBenchmarksOf(path, then, source);
    if (grafted === then) return;
    rmSync(old);
    writeFileSync(old, grafted);
    this.laid.add(path);
  }

  #isLacking(path: string): boolean {
    return !this.#checkout.has(path) && !SETTINGS.test(basename(path));
  }

  /** A folder that is new, or that holds a workload alone, gets today's settings and packages too. */
  #furnish(folder: string): void {
    const checkout = this.#checkout;
    if (this.#furnished.has(folder) || !isWithin(checkout.commit.top, folder)) return;
    this.#furnished.add(folder);
    const isTodays = (path: string) =>
      isWorkload(portable(this.#root, path)) || checkout.filesUnder(folder).length === 0;
    const settings = readdirSync(folder).filter((name) => SETTINGS.test(name));
    for (const path of settings.map((name) => join(folder, name)).filter(isTodays)) this.#put(path);
    if (!checkout.owners.includes(folder) && this.#staysInside(join(folder, 'node_modules')))
      linkPackages(checkout, folder);
  }

  /** A benchmark may run over all that a folder holds. */
  #dropGoneData(folder: string): void {
    const gone = this.#checkout.filesUnder(folder).filter((path) => !CODE.test(path) && !existsSync(path));
    for (const old of gone.map((path) => this.#checkout.inOld(path)).filter(isFile)) rmSync(old);
  }

  /** The old file, or a folder on the way, may be a link into the working tree, which a write would follow. */
  #staysInside(path: string): boolean {
    const nearest = ancestors(dirname(this.#checkout.inOld(path))).find(isThere) as string;
    return existsSync(nearest) && !isFile(nearest) && isWithin(this.#checkout.oldTop, realpathSync(nearest));
  }

  #put(path: string): boolean {
    if (!isFile(path) || !this.#staysInside(path)) return false;
    const old = this.#checkout.inOld(path);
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
