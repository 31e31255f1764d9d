import type { Runtime } from 'node:inspector';
import { fileURLToPath } from 'node:url';
import { Positions } from '../bundle/explain.js';
import { codeOfProgram } from '../bundle/programs.js';
import type { Program } from '../core/benchmark.js';
import { getOrInsert } from '../core/util.js';
import { quietly } from '../project/files/paths.js';
import { RUNNER_PATH } from '../runtimes/browser/channel.js';
import { LOOP_NAME } from '../worker/loop.js';
import { MappedScript } from './source-names.js';

/** A function, at its place in the user's sources where that is known. */
export interface Site {
  name: string;
  file?: string;
  line?: number;
  column?: number;
  /** The same for this function in the baseline and in the candidate, wherever in its file it has moved to. */
  key: string;
  /** A snapshot has no source map, so its key for this function is made from the name in the bundle. */
  keyInSnapshot?: string;
}

/** esbuild heads each module with a comment, which is the only sign of its file in a snapshot. */
const MODULE_COMMENT = /^\/\/ (.+\.\w+)$/;

const ANONYMOUS = '(anonymous)';

export class Frames {
  readonly #program: Program;
  readonly #scripts = new Map<string, MappedScript | undefined>();
  readonly #positions: Positions;
  readonly #lines: string[];
  readonly #files: (string | undefined)[];

  constructor(program: Program) {
    this.#program = program;
    this.#positions = new Positions(program);
    this.#lines = codeOfProgram(program).split('\n');
    let file: string | undefined;
    this.#files = this.#lines.map((line) => {
      file = MODULE_COMMENT.exec(line)?.[1] ?? file;
      return file;
    });
  }

  ownerOf({ url, functionName }: Runtime.CallFrame): 'loop' | 'runner' | 'bundle' | 'other' {
    if (functionName.startsWith(LOOP_NAME)) return 'loop';
    if (/[\\/]dist[\\/]child\.cjs$/.test(url) || url.includes(RUNNER_PATH)) return 'runner';
    return this.#positions.isBundle(url) ? 'bundle' : 'other';
  }

  siteOf(frame: Runtime.CallFrame): Site {
    if (this.ownerOf(frame) !== 'bundle') return this.#outsideBundle(frame);
    const { functionName, lineNumber, columnNumber } = frame;
    const file = this.#files[lineNumber];
    const name = this.#scriptAt(this.#program.path)?.nameOf(functionName, lineNumber, columnNumber) ?? functionName;
    const keyBy = (known: string) => `${known || this.#lines[lineNumber]?.slice(0, columnNumber).trim()} ${file}`;
    return {
      name: name || ANONYMOUS,
      file,
      ...this.#positions.original(lineNumber + 1, columnNumber + 1),
      key: keyBy(name),
      keyInSnapshot: keyBy(functionName),
    };
  }

  /** A function of Node, or of a file that is loaded at run time. */
  #outsideBundle({ functionName, url, lineNumber, columnNumber }: Runtime.CallFrame): Site {
    const path = url.startsWith('file:') ? quietly(() => fileURLToPath(url)) : undefined;
    const script = path && lineNumber >= 0 ? this.#scriptAt(path) : undefined;
    const name = (script?.nameOf(functionName, lineNumber, columnNumber) ?? functionName) || ANONYMOUS;
    const source = script?.sourceOf(lineNumber, columnNumber) ?? { url, line: lineNumber + 1 };
    const file = source.url.replace(/^.*\/(?=node_modules\/)/, '') || undefined;
    return { name, file, line: file ? source.line : undefined, key: `${name} ${file}` };
  }

  #scriptAt(path: string): MappedScript | undefined {
    return getOrInsert(this.#scripts, path, () => MappedScript.read(path));
  }
}

/** The keys under which the old code may have this function, the surest first. */
export function keysOf({ key, keyInSnapshot = key }: Site): string[] {
  return [key, keyInSnapshot];
}
