import { resolve } from 'node:path';
import { formatMessages, type Location, type Message } from 'esbuild';
import { readSource } from '../project/files/read.js';
import { bareNameOf } from './cold-modules.js';
import { offsetAsWritten } from './rewrites.js';

const ERRORS_SHOWN = 3;

/** The first errors of a build at `root`, each with the user's own line. */
export async function describeErrors(root: string, errors: Message[]): Promise<string> {
  const shown = await Promise.all(errors.slice(0, ERRORS_SHOWN).map((error) => asWritten(root, error)));
  const plain = shown.map((error) => ({ ...error, notes: [], pluginName: '' }));
  const texts = await formatMessages(plain, { kind: 'error', color: false, terminalWidth: 76 });
  const lines = texts.map((text) =>
    text
      .replace(/^\S+ \[ERROR\] /, '')
      .replace(/\n\n/g, '\n')
      .trimEnd(),
  );
  if (errors.length > shown.length) lines.push(`These are the first ${shown.length} of ${errors.length} errors.`);
  return `Build failed: ${lines.join('\n')}`;
}

/** An error in code that is nowhere in its file, such as what a plugin has made of it, names only the file. */
async function asWritten(root: string, error: Message): Promise<Message> {
  const { location, text } = error;
  const source = location && (await readSource(resolve(root, bareNameOf(location.file))).catch(() => undefined));
  if (!location || typeof source !== 'string') return error;
  const found = locationIn(source, location);
  return found ? { ...error, location: found } : { ...error, text: `${text} (in ${location.file})`, location: null };
}

/** Most rewrites keep each line in its place. Those that print the file anew, as for decorators, also change its quotes. */
function locationIn(source: string, location: Location): Location | undefined {
  const lines = source.split(/[\n\u2028\u2029]/);
  if (lines[location.line - 1] === location.lineText) return location;

  const inOneQuote = (text: string) => text.replaceAll("'", '"');
  const given = inOneQuote(location.lineText);
  // esbuild counts columns in bytes.
  const columnAt = (bytes: number) => Buffer.from(given).subarray(0, bytes).toString().length;
  const start = columnAt(location.column);
  const marked = given.slice(start, columnAt(location.column + location.length));
  for (const index of [location.line - 1, ...(marked ? lines.keys() : [])]) {
    const lineText = lines[index] ?? '';
    const written = inOneQuote(lineText);
    const column = written.includes(marked) ? offsetAsWritten({ written, given }, start) : undefined;
    if (column === undefined || !written.startsWith(marked, column)) continue;
    return { ...location, line: index + 1, lineText, column: Buffer.byteLength(lineText.slice(0, column)) };
  }
  return undefined;
}
