import { existsSync, readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { originalPositionFor, TraceMap } from '@jridgewell/trace-mapping';
import type { Program } from '../core/program.js';
import { portable } from '../project/files/paths.js';
import { isColdName } from './cold-copy.js';

/** A place in the user's source. `file` is a path from the root, and both numbers count from 1. */
interface Position {
  file: string;
  line: number;
  column: number;
}

interface Frame extends Position {
  name?: string;
}

const FRAME = /^\s+at (?:async )?(?:(.+?) \()?(.+):(\d+):(\d+)\)?$/;

/** Leads from places in a bundle back to its sources. */
export class Positions {
  readonly #name: string;
  readonly #folder: string;
  readonly #root: string;
  readonly #map: TraceMap | undefined;

  constructor({ path, root }: Pick<Program, 'path' | 'root'>) {
    this.#folder = dirname(path);
    this.#root = root;
    this.#name = basename(path);
    this.#map = existsSync(`${path}.map`) ? new TraceMap(readFileSync(`${path}.map`, 'utf8')) : undefined;
  }

  isBundle(url: string): boolean {
    return url.endsWith(this.#name);
  }

  original(line: number, column: number): Position | undefined {
    const found = this.#map && originalPositionFor(this.#map, { line, column: column - 1 });
    if (!found?.source || /^(supplied|external|vitest):/.test(found.source)) return undefined;
    return { file: decodePath(found.source), line: found.line, column: found.column + 1 };
  }

  /** The frames of a stack that lie in the user's code, innermost first. */
  frames(stack = ''): Frame[] {
    return stack.split('\n').flatMap((text) => {
      const [, name, url = '', line, column] = FRAME.exec(text) ?? [];
      const holder = this.#holderOf(url);
      const position = holder
        ? holder.original(Number(line), Number(column))
        : this.#inScript(url, Number(line), Number(column));
      return position ? [{ ...position, name: name?.replace(/^Object\./, '') }] : [];
    });
  }

  /** Those of the bundle, or of the file of its cold copy, that has this URL. */
  #holderOf(url: string): Positions | undefined {
    if (this.isBundle(url)) return this;
    const name = basename(url);
    return isColdName(name) ? new Positions({ path: join(this.#folder, name), root: this.#root }) : undefined;
  }

  /** Sloppy CommonJS is compiled under its own path. */
  #inScript(path: string, line: number, column: number): Position | undefined {
    const file = portable(this.#root, path);
    return this.#map?.sources.some((source) => decodePath(source ?? '') === file) ? { file, line, column } : undefined;
  }
}

function decodePath(source: string): string {
  try {
    return decodeURIComponent(source);
  } catch {
    return source;
  }
}
