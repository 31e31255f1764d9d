import { decodedMappings, TraceMap } from '@jridgewell/trace-mapping';
import { importsAny } from '../adapters/tools.js';
import { edited, type Span } from '../core/text-edits.js';
import { unlessMissing } from '../project/native.js';

/** Code that can learn a function's name, by reading it or by printing it. */
const READS_NAMES = /\.name\b|\["name"\]|[{,]\s+name\b[^;(){}]*\}(?: =|\))|\binspect\b/;
/** In esbuild's output: a definition whose name ends as a renamed one does. */
const NUMBERED =
  /(?<=\b(?:class|function\*?) )[\w$]+\d\b|(?<= )[\w$]+\d(?= = (?:\/\*.*?\*\/ )?(?:async )?(?:class\b|function\b|\(.*\) =>))/g;
/** The same for any variable of a function. */
const NUMBERED_LOCAL = /(?<=^ +(?:var|let|const) (?:.*[ [])?)[\w$]+\d\b/gm;
/** A class with the name by which it refers to itself. */
const SELF_NAMED = /(?<= )([\w$]+) = class (?=_[\w$])/g;
const STATEMENT = /^(?:var|let|const|function\*?|async|class|\/\/) /gm;

/** The name in the source of each definition that esbuild has renamed, by its offset in the code. */
export type Originals = Map<number, string>;

interface Surroundings {
  hasExternals: boolean;
  textOf(file: string): string | undefined;
}

/**
 * esbuild renames one of two things that share a name, and a class that refers to itself. This gives functions and
 * classes their `name` back, where the bundle or an external package could tell. Lines stay where they are, so the
 * source map still holds.
 */
export async function withOriginalNames(
  code: string,
  sourceMap: string,
  { hasExternals, textOf }: Surroundings,
): Promise<string> {
  const originals =
    hasExternals || READS_NAMES.test(code) || sharesLocals(code) ? originalsIn(code, sourceMap) : new Map();
  for (const offset of originals.keys()) if (isInSource(code, offset, textOf)) originals.delete(offset);
  if (originals.size === 0) return code;
  const { editsOfNames } = (await unlessMissing(import('./rename.js'))) ?? {};
  if (!editsOfNames) return code;
  const edits = statementsAround([...originals.keys()], code).map((part) => editsOfNames(code, part, originals));
  // Parsing only those statements is much quicker. But a line in a template literal can pass for the start of one.
  const all = edits.includes(undefined) ? [editsOfNames(code, { start: 0, end: code.length }, originals)] : edits;
  return edited(
    code,
    all.flatMap((found) => found ?? []),
  );
}

/** benchmark.js compiles the text of a `setup` together with that of a body, which uses its variables by name. */
function sharesLocals(code: string): boolean {
  return importsAny(code, 'benchmark', ['default']) && /\bsetup\b/.test(code);
}

/** A package that was itself built by esbuild has such names under Node too, whatever its own source map says. */
function isInSource(code: string, offset: number, textOf: Surroundings['textOf']): boolean {
  const comment = code.lastIndexOf('\n\n// ', offset) + '\n\n// '.length;
  const text = textOf(code.slice(comment, code.indexOf('\n', comment))) ?? '';
  const name = /^[\w$]+/.exec(code.slice(offset))?.[0] ?? '';
  const word = `${name.replaceAll('$', '\\$')}(?![\\w$])`;
  const definition = `(class|function\\*?) ${word}| ${word} = (/\\*.*?\\*/ )?(async )?(class|function|\\(.*\\) =>)`;
  return text.includes(` ${name}`) && new RegExp(definition).test(text);
}

function originalsIn(code: string, sourceMap: string): Originals {
  const originals: Originals = new Map();
  const numbered = [...code.matchAll(NUMBERED), ...(sharesLocals(code) ? code.matchAll(NUMBERED_LOCAL) : [])];
  const selfNamed = [...code.matchAll(SELF_NAMED)];
  if (numbered.length + selfNamed.length === 0) return originals;

  const mapped = mappedIn(code, sourceMap, new Set([...numbered, ...selfNamed].map(({ index }) => index)));
  for (const { 0: name, index } of numbered) {
    const original = mapped.get(index);
    if (original && name !== original && name.startsWith(original)) originals.set(index, original);
  }
  for (const { 0: lead, 1: outer = '', index } of selfNamed) {
    const name = originals.get(index) ?? outer;
    if (mapped.has(index) && code.startsWith(`_${name}`, index + lead.length)) originals.set(index + lead.length, name);
  }
  return originals;
}

/** Those of these offsets that are in code and not in a string, each with the name in the source if that differs. */
function mappedIn(code: string, sourceMap: string, offsets: Set<number>): Map<number, string | undefined> {
  const map = new TraceMap(sourceMap);
  const mapped = new Map<number, string | undefined>();
  let lineStart = 0;
  for (const segments of decodedMappings(map)) {
    for (const segment of segments) {
      const offset = lineStart + segment[0];
      if (offsets.has(offset)) mapped.set(offset, segment.length === 5 ? map.names[segment[4]] : undefined);
    }
    lineStart = code.indexOf('\n', lineStart) + 1;
  }
  return mapped;
}

function statementsAround(offsets: number[], code: string): Span[] {
  const starts = [...code.matchAll(STATEMENT)].map(({ index }) => index);
  const indexes = new Set(offsets.map((offset) => starts.findLastIndex((start) => start <= offset)));
  return [...indexes].map((index) => ({ start: starts[index] ?? 0, end: starts[index + 1] ?? code.length }));
}
