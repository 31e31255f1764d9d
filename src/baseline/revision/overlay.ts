import { existsSync, readdirSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import type { Bundler } from '../../bundle/bundler.js';
import { ancestors, isFile, isWithin, namesIn, portable } from '../../project/files/paths.js';
import { markOfFile, readSource } from '../../project/files/read.js';
import { belongsTo, CODE } from '../../project/workload.js';
import { linkPackages } from '../tree/links.js';
import { isSettingsFile, overlayWorkload, type Underlay } from '../tree/overlay.js';
import { type Usage, workloadOf } from '../tree/working.js';
import type { Checkout } from './checkout.js';
import { isOutput } from './missing.js';

/** What a benchmark uses of the part of the working folder that the repository covers. */
export interface RevisionUsage extends Usage {
  /** All of `code` and `read`. */
  files: string[];
  /** Those of `files` that git ignores and a build makes. */
  output: string[];
  /** Those that the revision lacks, and that are neither code nor workload, nor found by listing a folder that it has. */
  newData: string[];
}

export function usageAt(checkout: Checkout, usage: Usage): RevisionUsage {
  const { top, root } = checkout.working;
  const read = usage.read.filter((path) => isWithin(top, path));
  const files = [...new Set([...usage.code.filter((path) => isWithin(top, path)), ...read])];
  const output = files.filter((path) => usage.ignored.has(path) && isOutput(checkout, path));
  // Both sides need the same surroundings, so a set-up file that the revision lacks is laid like the workload.
  const setUpFiles = usage.file.config?.bundling?.setUpFiles ?? [];
  const kept = setUpFiles.filter((name) => checkout.files.has(resolve(root, name)));
  const added = setUpFiles
    .map((name) => resolve(root, name))
    .filter((path) => files.includes(path) && !checkout.files.has(path));
  const workload = new Set([...workloadOf(root, usage.file, files, kept), ...added]);

  const isListed = (path: string) =>
    usage.trace.listings.includes(ancestors(dirname(path)).find((folder) => checkout.holds(folder)) ?? top);
  const isNewData = (path: string) => !checkout.files.has(path) && !usage.ignored.has(path) && !isCode(path);
  const newData = files.filter((path) => !workload.has(path) && isNewData(path) && !isListed(path));
  return { ...usage, read, files, output, workload, newData };
}

/** The working folder's files in a revision. Build output is never among them. */
export class RevisionOverlay {
  /** The files that were replaced, added or removed for a workload. */
  readonly changed = new Set<string>();
  /** What git ignores and both sides use, besides their workload. */
  readonly lentCode = new Set<string>();
  readonly lentData = new Set<string>();
  readonly #checkout: Checkout;
  readonly #completedFolders = new Set<string>();

  constructor(checkout: Checkout) {
    this.#checkout = checkout;
  }

  /** Lays the workload, and these files of new data. New code is not laid, or it would be compared with itself. */
  async layWorkload(usage: RevisionUsage, newData: string[], bundler: Bundler): Promise<void> {
    const checkout = this.#checkout;
    const { file, files, read, workload, output, ignored, trace } = usage;
    const underlay: Underlay = {
      has: (path) => checkout.has(path),
      mayAdd: (path) => newData.includes(path),
      take: (path) => this.#take(path),
      read: async (path) => (isFile(checkout.pathOf(path)) ? readSource(checkout.pathOf(path)) : undefined),
      write: (path, text) => checkout.write(checkout.pathOf(path), text),
    };
    const sources = files.filter((path) => !output.includes(path));
    for (const path of await overlayWorkload(underlay, usage, sources, bundler))
      if (!ignored.has(path)) this.changed.add(path);

    for (const folder of [...workload].flatMap((path) => ancestors(dirname(path))))
      this.#completeFolder(file.path, folder);
    const listed = trace.listings.filter((folder) => isWithin(checkout.working.top, folder));
    const unread = listed.flatMap((folder) => namesIn(folder).map((name) => join(folder, name)));
    for (const path of unread)
      if (this.#isData(file.path, path) && isFile(path) && !checkout.has(path)) this.#take(path);
    const data = read.filter((path) => workload.has(path) && !CODE.test(path));
    for (const folder of new Set([...listed, ...data.map(dirname)])) this.#dropGoneData(file.path, folder);
  }

  /** Lends what git ignores. Code is lent only beside some of the revision's own, or it would be compared with itself. */
  lendIgnored(usage: RevisionUsage): void {
    const { files, workload, ignored, output } = usage;
    const checkout = this.#checkout;
    const isOwn = (path: string) => checkout.has(path) && !this.lentCode.has(path);
    const hasOwnCode = files.some((path) => CODE.test(path) && !workload.has(path) && isOwn(path));
    for (const path of files) {
      if (!ignored.has(path) || output.includes(path) || checkout.has(path) || isSettingsFile(path)) continue;
      const isMeasuredCode = !workload.has(path) && (isCode(path) || this.#isGenerated(usage, path));
      if (isMeasuredCode && !hasOwnCode) continue;
      checkout.take(path);
      if (!workload.has(path)) (isMeasuredCode ? this.lentCode : this.lentData).add(path);
    }
  }

  /** Whether a file of the revision is a part of a workload that the working folder no longer has. */
  isGoneWorkload(benchFile: string, path: string): boolean {
    const workingPath = this.#checkout.workingPathOf(path);
    return this.#belongsTo(benchFile, workingPath) && !existsSync(workingPath);
  }

  #belongsTo(benchFile: string, path: string): boolean {
    const { root } = this.#checkout.working;
    return belongsTo(root, benchFile, portable(root, path));
  }

  #isData(benchFile: string, path: string): boolean {
    return !CODE.test(path) && this.#belongsTo(benchFile, path);
  }

  /** A table that the code imports from a folder of which git has nothing was made by a tool, as code is. */
  #isGenerated({ file, workload }: RevisionUsage, path: string): boolean {
    const { root } = this.#checkout.working;
    const isImported = Object.entries(file.imports).some(
      ([importer, targets]) =>
        !workload.has(resolve(root, importer)) && Object.values(targets).includes(portable(root, path)),
    );
    return isImported && !this.#checkout.holds(dirname(path));
  }

  /** False where the tree has that file already. */
  #take(path: string): boolean {
    if (markOfFile(this.#checkout.pathOf(path)) === markOfFile(path)) return false;
    this.#checkout.take(path);
    return true;
  }

  /** A folder that is new, or that holds a workload alone, gets the working folder's settings files and packages too. */
  #completeFolder(benchFile: string, folder: string): void {
    const checkout = this.#checkout;
    if (this.#completedFolders.has(folder) || !isWithin(checkout.working.top, folder)) return;
    this.#completedFolders.add(folder);
    for (const path of readdirSync(folder).map((name) => join(folder, name))) {
      if (!isSettingsFile(path) || !isFile(path)) continue;
      const isLaid = this.#belongsTo(benchFile, path) || !checkout.holds(folder);
      if (isLaid && this.#take(path) && checkout.files.has(path)) this.changed.add(path);
    }
    if (!checkout.owners.includes(folder)) linkPackages(checkout, folder);
  }

  /** A benchmark may run over all that a folder holds. */
  #dropGoneData(benchFile: string, folder: string): void {
    const checkout = this.#checkout;
    for (const path of checkout.filesUnder(folder)) {
      if (existsSync(path) || !isFile(checkout.pathOf(path)) || !this.#isData(benchFile, path)) continue;
      checkout.remove(checkout.pathOf(path));
      this.changed.add(path);
    }
  }
}

function isCode(path: string): boolean {
  const isExecutable = (statSync(path).mode & 0o100) !== 0;
  return CODE.test(path) || isExecutable;
}
