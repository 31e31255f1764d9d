// esbuild is given a rewritten text of some files, and tells places in that. This leads back to what the user wrote.

import { readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { decodedMappings, encodedMappings, type SourceMapSegment, TraceMap } from '@jridgewell/trace-mapping';
import { quietly } from '../project/files/paths.js';

/** A text as the user wrote it, and as esbuild was given it. */
export interface Rewrite {
  written: string;
  given: string;
}

/** The lines that were rewritten, by file and by line number. */
export type RewrittenLines = Record<string, Record<number, Rewrite>>;

/** The field of a bundle's source map that holds its `RewrittenLines`. */
export const REWRITTEN_FIELD = 'x_rewrittenLines';
/** So many characters around a place are enough to tell it from others. */
const CONTEXT = 80;
const OWN_MAP = /^\/\/# sourceMappingURL=(\S+)\s*$/m;
/** A longer line is minified code. */
const LONGEST_PLAIN_LINE = 200;

/** Where an offset in `given` lies in `written`: the place with the most text in common around it. */
export function offsetAsWritten({ written, given }: Rewrite, offset: number): number | undefined {
  if (offset >= given.length - commonEnding({ written, given })) return offset + written.length - given.length;
  if (written.startsWith(given.slice(0, offset + 1))) return offset;

  const inCommon = (at: number, step: 1 | -1) => {
    let count = 0;
    while (count < CONTEXT && written[at + count * step] && written[at + count * step] === given[offset + count * step])
      count++;
    return count;
  };
  let best: { at?: number; score: number } = { score: 0 };
  for (let at = 0; at < written.length; at++) {
    const score = inCommon(at, 1) + inCommon(at, -1);
    if (score > best.score) best = { at, score };
  }
  return best.at;
}

function commonEnding({ written, given }: Rewrite): number {
  let length = 0;
  while (length < written.length && written.at(-1 - length) === given.at(-1 - length)) length++;
  return length;
}

/** Adds to a source map what `Positions` needs to correct its columns. `files` are by their paths from the root. */
export function withRewrittenLines(sourceMap: string, files: [string, Rewrite][]): string {
  // For a file with a source map of its own, esbuild tells places in the sources of that.
  const lines = files.filter(([, { given }]) => !OWN_MAP.test(given)).map(([file, texts]) => [file, linesOf(texts)]);
  if (lines.length === 0) return sourceMap;
  return sourceMap.replace(/^\{/, () => `{"${REWRITTEN_FIELD}":${JSON.stringify(Object.fromEntries(lines))},`);
}

/** Most of what two lines end with is left out, since they may be very long. */
function linesOf(texts: Rewrite): RewrittenLines[string] {
  const givenLines = texts.given.split('\n');
  const lines: RewrittenLines[string] = {};
  for (const [index, written] of texts.written.split('\n').entries()) {
    const given = givenLines[index] ?? written;
    if (given === written) continue;
    const spare = Math.max(0, commonEnding({ written, given }) - CONTEXT);
    const shortened = (line: string) => line.slice(0, line.length - spare);
    lines[index + 1] = { written: shortened(written), given: shortened(given) };
  }
  return lines;
}

/** Puts code into a line of the file at `path`. If that line is minified, the file's own source map is moved along. */
export function withInsertion(path: string, text: string, offset: number, code: string): string {
  const [before, after] = [text.slice(0, offset), text.slice(offset)];
  const isMinified = !after.slice(0, LONGEST_PLAIN_LINE).includes('\n');
  const map = isMinified ? ownMapOf(path, after) : undefined;
  if (!map) return before + code + after;

  const linesBefore = before.split('\n');
  const column = linesBefore.at(-1)?.length ?? 0;
  const mappings = decodedMappings(map) as SourceMapSegment[][];
  for (const segment of mappings[linesBefore.length - 1] ?? []) if (segment[0] >= column) segment[0] += code.length;
  const fields = { version: 3 as const, names: map.names, sources: map.resolvedSources };
  const json = JSON.stringify({ ...fields, mappings: encodedMappings(new TraceMap({ ...fields, mappings })) });
  const comment = `//# sourceMappingURL=data:application/json;base64,${Buffer.from(json).toString('base64')}`;
  return before + code + after.replace(OWN_MAP, comment);
}

/** Its `resolvedSources` start from the folder of `path`. */
function ownMapOf(path: string, text: string): TraceMap | undefined {
  const url = OWN_MAP.exec(text)?.[1];
  if (url === undefined) return undefined;
  const inline = /^data:.*?;base64,(.*)/.exec(url)?.[1];
  return quietly(() =>
    inline
      ? new TraceMap(Buffer.from(inline, 'base64').toString())
      : new TraceMap(readFileSync(resolve(dirname(path), decodeURIComponent(url)), 'utf8'), url),
  );
}
