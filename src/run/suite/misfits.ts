import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { OF_A_BROWSER } from '../../bundle/explain.js';
import { listOf } from '../../core/format.js';
import type { Result } from '../../core/result.js';
import { CONFIG_NAME } from '../../project/config.js';
import { escapeGlob } from '../../project/discover.js';
import { decode } from '../../project/files/read.js';
import { REGISTERS_NOTHING, type Suite } from './load.js';

const OF_A_WORKER = /\b(workerData|parentPort)\b/;
const OF_A_CHILD = /\bprocess\.(send|argv(?!\[[01]\]))/;

/**
 * A guess may take a helper, a page's script or a worker's for a bench file. Beside files that do run, such a one is a
 * note and no failure. Returns the failures that are left.
 */
export function withoutMisfits(
  root: string,
  { benchmarks, failures }: Suite,
  guessed: Set<string>,
): { failures: Result[]; notes: string[] } {
  const left: Result[] = [];
  const empty: string[] = [];
  const notes: string[] = [];
  for (const failure of failures) {
    const { id, error = '' } = failure;
    const isExcusable = guessed.has(id) && benchmarks.length > 0;
    const mayBeMisfit = !/\.bench\.\w+$/.test(id) && id === failure.file && isThrownIn(id, error);
    const text = mayBeMisfit ? decode(readFileSync(join(root, id))) : '';
    const host = text && hostOf(text, error);
    const input = (OF_A_WORKER.exec(text) ?? OF_A_CHILD.exec(text))?.[0];
    if (isExcusable && error === REGISTERS_NOTHING) empty.push(id);
    else if (isExcusable && host) notes.push(`Not run: ${id}, a script for ${host}. Its benchmarks are not gated.`);
    else left.push(host || input ? withAdvice(failure, input, benchmarks.length > 0) : failure);
  }
  if (empty.length > 0) notes.push(`No benchmark is registered by ${listOf(empty)}.`);
  return { failures: left, notes };
}

/** A throw in the code that the file imports may be the fault of a change, and is never excused. */
function isThrownIn(file: string, error: string): boolean {
  const top = error.split('\n').find((line) => line.startsWith('at ')) ?? '';
  return top.startsWith(`at ${file}:`) || top.includes(` (${file}:`);
}

function hostOf(text: string, error: string): string | undefined {
  if (OF_A_BROWSER.test(/^ReferenceError: (\S+) is not defined/.exec(error)?.[1] ?? '')) return 'a browser';
  return OF_A_WORKER.test(text) && !text.includes('isMainThread') ? 'a worker' : undefined;
}

function withAdvice({ id, file, error }: Result, input: string | undefined, hasOthers: boolean): Result {
  const lines = [error];
  if (input) lines.push(`The file reads ${input}, but a bench file is started on the main thread, with no arguments.`);
  if (hasOthers)
    lines.push(
      `To run the others without it, set in ${CONFIG_NAME}:`,
      `  "exclude": ${JSON.stringify([escapeGlob(id)])}`,
    );
  return { id, file, status: 'failed', error: lines.join('\n') };
}
