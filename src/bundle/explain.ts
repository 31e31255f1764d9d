import { existsSync, readFileSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { originalPositionFor, TraceMap } from '@jridgewell/trace-mapping';
import type { Program } from '../core/benchmark.js';
import { BenchFailure, UserError } from '../core/errors.js';
import { portable, quietly } from '../project/files/paths.js';
import { NO_URL_IMPORTS } from './build.js';
import { coldFileAt } from './programs.js';
import { offsetAsWritten, REWRITTEN_FIELD, type RewrittenLines } from './rewrites.js';

const FRAMES_SHOWN = 5;
/** Writes that sloppy code ignores. */
const STRICT_ONLY =
  /^TypeError: Cannot (assign to read only|set property .* only a getter|(add|create|delete) property)/;
const OF_A_BROWSER =
  /^(window|self|document|navigator|location|history|(local|session)Storage|customElements|getComputedStyle|(request|cancel)AnimationFrame|(HTML|SVG)\w*Element|Element|Node|Text|Range|Document(Fragment)?|DOMParser|MutationObserver|XMLHttpRequest|FileReader|(Mouse|Keyboard)Event)$/;
const OF_NEWER_RUNTIMES = /^(URLPattern|Temporal|WebSocket|Iterator|Float16Array|(Async)?DisposableStack)$/;

export interface Fault {
  /** With its place in the user's sources, and advice. */
  message: string;
  /** The innermost of the user's files on its stack, from the root. */
  thrownIn?: string;
  /** The code uses a global that only a browser has. */
  needsBrowser?: boolean;
}

/** The message for a fault in the user's code. Any other error is thrown on. */
export function explainFailure(error: unknown, program?: Program): string {
  return describeFailure(error, program).message;
}

/** Any error that is no fault of the user's is thrown on. */
export function describeFailure(error: unknown, program?: Program): Fault {
  if (error instanceof UserError) return { message: error.message };
  if (!(error instanceof BenchFailure)) throw error;
  const source = error.program ?? program;
  const frames = source && error.childStack ? new Positions(source).frames(error.childStack) : [];
  const trace = frames.slice(0, FRAMES_SHOWN).map(({ name, file, line, column }) => {
    const place = `${file}:${line}:${column}`;
    return name ? `at ${name} (${place})` : `at ${place}`;
  });
  const undefinedName = /^ReferenceError: (\S+) is not defined/.exec(error.message)?.[1];
  return {
    message: [error.message, ...trace, ...hintsFor(error.message, undefinedName)].join('\n'),
    thrownIn: frames[0]?.file,
    needsBrowser: OF_A_BROWSER.test(undefinedName ?? ''),
  };
}

/** A thrown value that is no `Error` has no stack. Returns the failure of `retrace` if that is the same, with one. */
export async function withStack(error: unknown, retrace: () => Promise<unknown>): Promise<unknown> {
  if (!(error instanceof BenchFailure) || error.kind !== 'threw' || error.childStack) return error;
  const again = await retrace().catch((failure: unknown) => failure);
  return again instanceof BenchFailure && again.message === error.message ? again : error;
}

/** `name` is the variable that was not defined, if that is the fault. */
function hintsFor(message: string, name: string | undefined): string[] {
  if (STRICT_ONLY.test(message)) {
    return [
      'Bundled code runs in strict mode, where this write throws. If the file is CommonJS that works under Node, add it to "external" in .benchrc.json.',
    ];
  }
  if (/ERR_UNKNOWN_FILE_EXTENSION|Unknown file extension "\.[cm]?tsx?"/.test(message)) {
    return [
      'Node loads this file at run time, and cannot read TypeScript. Check whether "conditions" or "external" in .benchrc.json leads to it.',
    ];
  }
  if (/Only URLs with a scheme in.*'https?:'/.test(message)) return [NO_URL_IMPORTS];
  if (!name) return [];
  if (name === 'module' || name === 'exports') {
    return [`An ES module has no ${name}. Use export, or give the file the ending .cjs.`];
  }
  if (name === 'Deno' || name === 'Bun')
    return [`Only ${name} has this global. Run with --runtime ${name.toLowerCase()}.`];
  if (OF_NEWER_RUNTIMES.test(name))
    return [`This version of the runtime has no ${name}. Use a newer one, or choose another with --runtime.`];
  if (OF_A_BROWSER.test(name)) {
    return [
      `${name} needs a DOM. Install jsdom, and start the bench file with the comment: // @vitest-environment jsdom`,
      'Or measure in a real browser, with --runtime chromium.',
    ];
  }
  return [`If your build supplies ${name}, set it in .benchrc.json: "define": { "${name}": "false" }`];
}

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
const FRAME_OF_FIREFOX = /^(?:async\*)?([^@/<]+)?[^@]*@(.+):(\d+):(\d+)$/;

export class Positions {
  readonly #name: string;
  readonly #folder: string;
  readonly #root: string;
  readonly #map: TraceMap | undefined;
  readonly #rewritten: RewrittenLines;
  #sources: Set<string> | undefined;

  constructor({ path, root }: Pick<Program, 'path' | 'root'>) {
    this.#folder = dirname(path);
    this.#root = root;
    this.#name = basename(path);
    const json = existsSync(`${path}.map`) ? JSON.parse(readFileSync(`${path}.map`, 'utf8')) : undefined;
    this.#map = json && new TraceMap(json);
    this.#rewritten = json?.[REWRITTEN_FIELD] ?? {};
  }

  isBundle(url: string): boolean {
    return url.endsWith(this.#name);
  }

  original(line: number, column: number): Position | undefined {
    const found = this.#map && originalPositionFor(this.#map, { line, column: column - 1 });
    if (!found?.source || /^(supplied|external|vitest):/.test(found.source)) return undefined;
    const file = decodePath(found.source);
    const rewrite = this.#rewritten[file]?.[found.line];
    const offset = rewrite ? (offsetAsWritten(rewrite, found.column) ?? 0) : found.column;
    return { file, line: found.line, column: offset + 1 };
  }

  /** The frames of a stack that lie in the user's code, innermost first. */
  frames(stack = ''): Frame[] {
    return stack.split('\n').flatMap((text) => {
      const [, name, url = '', line, column] = FRAME.exec(text) ?? FRAME_OF_FIREFOX.exec(text) ?? [];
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
    const name = coldFileAt(url);
    return name ? new Positions({ path: join(this.#folder, name), root: this.#root }) : undefined;
  }

  /** Sloppy CommonJS is compiled under its own path. */
  #inScript(path: string, line: number, column: number): Position | undefined {
    const file = portable(this.#root, resolve(this.#root, path));
    this.#sources ??= new Set(this.#map?.sources.map((source) => decodePath(source ?? '')));
    return this.#sources.has(file) ? { file, line, column } : undefined;
  }
}

function decodePath(source: string): string {
  return quietly(() => decodeURIComponent(source)) ?? source;
}
