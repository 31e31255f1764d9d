import type { Runtime } from 'node:inspector';
import { Positions } from '../bundle/explain.js';
import { codeOfProgram } from '../bundle/programs.js';
import type { Program } from '../core/benchmark.js';
import { RUNNER_PATH } from '../runtimes/browser/channel.js';
import { LOOP_NAME } from '../worker/loop.js';

/** A function, at its place in the user's sources where that is known. */
export interface Site {
  name: string;
  file?: string;
  line?: number;
  column?: number;
  /** The same for this function in the baseline and in the candidate, wherever in its file it has moved to. */
  key: string;
}

/** esbuild heads each module with a comment, which in a snapshot is all there is to tell the file by. */
const MODULE_COMMENT = /^\/\/ (.+\.\w+)$/;

export class Frames {
  readonly #positions: Positions;
  readonly #lines: string[];
  readonly #files: (string | undefined)[];

  constructor(program: Program) {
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
    const { functionName, url, lineNumber, columnNumber } = frame;
    const name = functionName || '(anonymous)';
    if (this.ownerOf(frame) !== 'bundle') {
      const file = url.replace(/^.*\/(?=node_modules\/)/, '') || undefined;
      return { name, file, line: file ? lineNumber + 1 : undefined, key: `${name} ${file}` };
    }
    const file = this.#files[lineNumber];
    const key = `${functionName || this.#lines[lineNumber]?.slice(0, columnNumber).trim()} ${file}`;
    return { name, file, ...this.#positions.original(lineNumber + 1, columnNumber + 1), key };
  }
}
