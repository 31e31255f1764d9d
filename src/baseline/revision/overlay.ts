import { existsSync, readdirSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import type { Bundler } from '../../bundle/bundler.js';
import { ancestors, isFile, isWithin, portable } from '../../project/files/paths.js';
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
  return { ...usage, read, files, output, workload };
}

/** The working folder's files in a revision. Build output is never among them. */
export class RevisionOverlay {
  /** The files of the workload that the revision lacks, or has in another form. */
  readonly laid = new Set<string>();
  /** Ignored code that both sides run. */
  readonly lentCode = new Set<string>();
  readonly #checkout: Checkout;
  readonly #completedFolders = new Set<string>();

  constructor(checkout: Checkout) {
    this.#checkout = checkout;
  }

  /** Lays the workload, and new data wherever that is. New code is not laid, or it would be compared with itself. */
  async layWorkload(usage: RevisionUsage, bundler: Bundler): Promise<void> {
    const checkout = this.#checkout;
    const { files, read, workload, output } = usage;
    const underlay: Underlay = {
      has: (path) => checkout.has(path),
      mayAdd: (path) => !isCode(path),
      take(path) {
        if (markOfFile(checkout.pathOf(path)) === markOfFile(path)) return false;
        checkout.take(path);
        return true;
      },
      read: async (path) => (isFile(checkout.pathOf(path)) ? readSource(checkout.pathOf(path)) : undefined),
      write: (path, text) => checkout.write(checkout.pathOf(path), text),
    };
    const sources = files.filter((path) => !output.includes(path));
    for (const path of await overlayWorkload(underlay, usage, sources, bundler)) this.laid.add(path);

    for (const folder of [...workload].flatMap((path) => ancestors(dirname(path))))
      this.#completeFolder(usage.file.path, folder);
    const data = read.filter((path) => workload.has(path) && !CODE.test(path));
    for (const folder of new Set(data.map(dirname))) this.#dropGoneData(folder);
  }

  /** Lends what git ignores. Code is lent only beside some of the revision's own, or it would be compared with itself. */
  lendIgnored({ files, workload, ignored, output }: RevisionUsage): void {
    const checkout = this.#checkout;
    const isOwn = (path: string) => checkout.has(path) && !this.lentCode.has(path);
    const hasOwnCode = files.some((path) => CODE.test(path) && !workload.has(path) && isOwn(path));
    for (const path of files) {
      if (!ignored.has(path) || output.includes(path) || checkout.has(path) || isSettingsFile(path)) continue;
      const isMeasuredCode = !workload.has(path) && isCode(path);
      if (isMeasuredCode && !hasOwnCode) continue;
      checkout.take(path);
      if (isMeasuredCode) this.lentCode.add(path);
    }
  }

  /** Whether a file of the revision is a part of a workload that the working folder no longer has. */
  isGoneWorkload(benchFile: string, path: string): boolean {
    const { root } = this.#checkout.working;
    const workingPath = this.#checkout.workingPathOf(path);
    return belongsTo(root, benchFile, portable(root, workingPath)) && !existsSync(workingPath);
  }

  /** A folder that is new, or that holds a workload alone, gets the working folder's settings files and packages too. */
  #completeFolder(benchFile: string, folder: string): void {
    const checkout = this.#checkout;
    const { top, root } = checkout.working;
    if (this.#completedFolders.has(folder) || !isWithin(top, folder)) return;
    this.#completedFolders.add(folder);
    for (const path of readdirSync(folder).map((name) => join(folder, name))) {
      if (!isSettingsFile(path) || !isFile(path)) continue;
      if (belongsTo(root, benchFile, portable(root, path)) || checkout.filesUnder(folder).length === 0)
        checkout.take(path);
    }
    if (!checkout.owners.includes(folder)) linkPackages(checkout, folder);
  }

  /** A benchmark may run over all that a folder holds. */
  #dropGoneData(folder: string): void {
    const checkout = this.#checkout;
    const gone = checkout.filesUnder(folder).filter((path) => !CODE.test(path) && !existsSync(path));
    for (const path of gone.map((workingPath) => checkout.pathOf(workingPath)).filter(isFile)) checkout.remove(path);
  }
}

function isCode(path: string): boolean {
  const isExecutable = (statSync(path).mode & 0o100) !== 0;
  return CODE.test(path) || isExecutable;
}
