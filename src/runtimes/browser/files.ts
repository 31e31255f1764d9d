// The files that one side's server gives to its page.

import { readFileSync, realpathSync } from 'node:fs';
import { dirname, extname, join, relative, resolve, sep } from 'node:path';
import { originalPositionFor, TraceMap } from '@jridgewell/trace-mapping';
import type { PageSettings } from '../../bundle/page.js';
import type { WorkerOptions } from '../../core/runtime.js';
import { isFile, isWithin, quietly } from '../../project/files/paths.js';
import { topOf } from '../../project/git.js';
import { packageOf } from '../../project/packages.js';
import { mayHoldSecret } from '../../project/protected.js';
import type { Note } from '../../worker/trace/log.js';
import { ABOVE_PATH } from './channel.js';
import type { Scripts } from './scripts.js';

export interface Served {
  status?: number;
  type?: string;
  body: string | Uint8Array;
}

export const JAVASCRIPT = 'text/javascript; charset=utf-8';

/** The types that a browser insists on. It works out any other from the bytes. */
const TYPES: Record<string, string> = {
  '.js': JAVASCRIPT,
  '.mjs': JAVASCRIPT,
  '.cjs': JAVASCRIPT,
  '.css': 'text/css; charset=utf-8',
  '.html': 'text/html; charset=utf-8',
  '.json': 'application/json',
  '.svg': 'image/svg+xml',
  '.txt': 'text/plain; charset=utf-8',
  '.wasm': 'application/wasm',
  '.xml': 'application/xml',
};
const ABOVE = new RegExp(`^${ABOVE_PATH}(\\d{1,2})/(.*)`, 's');
/** What the header `Sec-Fetch-Dest` says of a file that the browser is going to run. */
const TO_BE_RUN = /^(script|worker|sharedworker|serviceworker|audioworklet|paintworklet)$/;
/** How a page ends the message of a worker's error: the path of its URL, its line and its column. */
const PLACE_IN_WORKER = /\((\/[^\s?]*)\S*:(\d+):(\d+)\)$/;

export const NOT_FOUND: Served = { status: 404, body: 'Not found' };
const NOT_ALLOWED: Served = {
  status: 403,
  body: 'This file is not served: git ignores it, its name starts with a dot, or it lies outside the project.',
};

/** A page is not told why its worker did not load, and would wait for it until the time limit. So that worker throws. */
function refusal(served: Served, urlPath: string, destination: string): Served {
  if (destination !== 'worker') return served;
  return {
    type: JAVASCRIPT,
    body: `throw new Error(${JSON.stringify(`The worker ${urlPath} did not load. ${served.body}`)});`,
  };
}

export function fileAt(path: string): Served {
  return isFile(path) ? { type: TYPES[extname(path).toLowerCase()], body: readFileSync(path) } : NOT_FOUND;
}

/** One side's tree. It serves nothing from outside the project, no file or folder whose name starts with a dot, and nothing that git ignores but build output. */
export class TreeFiles {
  /** Those of the bundle that the page has loaded. */
  settings: PageSettings | undefined;
  readonly root: string;
  readonly #tops: string[];
  readonly #scripts: Scripts;
  readonly #note: (...note: Note) => void;
  /** Git is asked once for each file, since a benchmark may fetch it in every call. */
  readonly #allowed = new Map<string, boolean>();
  /** Of the scripts that were bundled, by the paths of their URLs. */
  readonly #sourceMaps = new Map<string, string>();

  constructor({ root, workingRoot }: WorkerOptions, scripts: Scripts, note: (...note: Note) => void) {
    const workingTop = topOf(workingRoot);
    this.root = root;
    // A tree has links to those files of the working folder that it has no copy of.
    this.#tops = [resolve(root, relative(workingRoot, workingTop)), workingTop];
    this.#scripts = scripts;
    this.#note = note;
  }

  async serve(urlPath: string, destination = ''): Promise<Served> {
    const path = this.#find(urlPath);
    if (!path) return refusal(NOT_FOUND, urlPath, destination);
    if (!this.#isAllowed(path)) return refusal(NOT_ALLOWED, urlPath, destination);
    const built = TO_BE_RUN.test(destination) ? await this.#scripts.bundled(this.root, path, this.settings) : undefined;
    for (const input of built?.inputs ?? [path])
      this.#note(TO_BE_RUN.test(destination) ? 'script' : 'read', realpathSync(input));
    if (built?.sourceMap) this.#sourceMaps.set(urlPath, built.sourceMap);
    return built ? { type: JAVASCRIPT, body: built.code } : fileAt(path);
  }

  /** Gives the error of a worker its file and line in the sources, where the page could tell only those of a bundle. */
  withSourceLine(message: string): string {
    return message.replace(PLACE_IN_WORKER, (_, urlPath, line, column) => {
      const map = this.#sourceMaps.get(urlPath);
      const place = { line: Math.max(1, Number(line)), column: Math.max(0, Number(column) - 1) };
      const found = map ? originalPositionFor(new TraceMap(map), place) : undefined;
      return found?.source ? `(/${found.source}:${found.line})` : `(${urlPath}:${line})`;
    });
  }

  /** As Vite does, it looks in `public/` too. */
  #find(urlPath: string): string | undefined {
    const name = quietly(() => decodeURIComponent(urlPath));
    if (name === undefined || name.includes('\0')) return undefined;
    const [, above, rest = ''] = ABOVE.exec(name) ?? [];
    const paths = above
      ? [join(this.root, '../'.repeat(Number(above)), rest)]
      : [join(this.root, name), join(this.root, 'public', name)];
    for (const path of paths) {
      if (isFile(path)) return path;
      if (isWithin(this.#tops[0] as string, path)) this.#note('lookup', path);
    }
    return undefined;
  }

  #isAllowed(path: string): boolean {
    if (!this.#allowed.has(path)) this.#allowed.set(path, this.#check(path));
    return this.#allowed.get(path) as boolean;
  }

  #check(path: string): boolean {
    const real = realpathSync(path);
    const hasNoDot = (folder: string, file: string) =>
      isWithin(folder, file) &&
      !relative(folder, file)
        .split(sep)
        .some((part) => part.startsWith('.'));
    const installed = packageOf(real);
    if (installed) {
      const holder = dirname(real.slice(0, real.indexOf(`${sep}node_modules${sep}`) + `${sep}node_modules`.length));
      const isOfProject = this.#tops.some(
        (top) => isWithin(top, path) || isWithin(holder, top) || isWithin(top, holder),
      );
      return isOfProject && hasNoDot(installed.folder, real);
    }
    const isInside = hasNoDot(this.#tops[0] as string, path) && this.#tops.some((top) => hasNoDot(top, real));
    return isInside && !mayHoldSecret(this.root, real);
  }
}
