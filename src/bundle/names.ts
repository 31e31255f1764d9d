import { decodedMappings, TraceMap } from '@jridgewell/trace-mapping';
import { importsAny } from '../adapters/tools.js';
import type { Memo } from '../core/memo.js';
import { edited, type Span } from '../core/text-edits.js';
import { groupBy } from '../core/util.js';
import { unlessMissing } from '../project/native.js';
import { MODULE_HEAD } from './code-text.js';

/** Code that can learn a function's name, by reading it or by printing it. */
const READS_NAMES = /\.name\b|\["name"\]|[{,]\s+name\b[^;(){}]*\}(?: =|\))|\binspect\b/;
/**
 * In esbuild's output: a definition whose name ends as a renamed one does. The name is the group. A pattern that starts
 * with plain text is several times as fast as one that starts by looking back.
 */
const NUMBERED = [
  /\b(?:class|function\*?) ([\w$]+\d)\b/dg,
  / = (?=(?:\/\*.*?\*\/ )?(?:async )?(?:class\b|function\b|\(.*\) =>))(?<= ([\w$]+\d) = )/dg,
];
/** The same for any variable of a function. */
const NUMBERED_LOCAL = /(?<=^ +(?:var|let|const) (?:.*[ [])?)([\w$]+\d)\b/dgm;
/** A class with the name by which it refers to itself. */
const SELF_NAMED = / = class (?=_[\w$])(?<= ([\w$]+) = class )/dg;
/** In a source file: the name of any such definition. */
const DEFINED =
  /(?<=(?:class|function\*?) )[\w$]+|(?<= )[\w$]+(?= = (?:\/\*.*?\*\/ )?(?:async )?(?:class|function|\(.*\) =>))/g;
const STATEMENT = /^(?:var|let|const|function\*?|async|class|\/\/) /gm;

/** The name in the source of each definition that esbuild has renamed, by its offset in the code. */
export type Originals = Map<number, string>;

interface Surroundings {
  hasExternals: boolean;
  textOf(file: string): string | undefined;
  memo: Memo;
}

/**
 * esbuild renames one of two things that share a name, and a class that refers to itself. This gives functions and
 * classes their `name` back, where the bundle or an external package could tell. Lines stay where they are, so the
 * source map still holds.
 */
export async function withOriginalNames(code: string, sourceMap: string, surroundings: Surroundings): Promise<string> {
  const { hasExternals, memo } = surroundings;
  if (!hasExternals && !READS_NAMES.test(code) && !sharesLocals(code)) return code;
  const originals = withoutThoseInSource(originalsIn(code, sourceMap), code, surroundings);
  const rename = originals.size > 0 && (await unlessMissing(import('./rename.js')));
  if (!rename) return code;

  const top = code.indexOf('var require = ');
  const editsIn = ({ start, end }: Span) => {
    const text = code.slice(start, end);
    const own = [...originals]
      .filter(([at]) => at >= start && at < end)
      .map(([at, name]) => [at - start, name] as const);
    const edits = memo.of('names', `${own}\0${text}`, () => rename.editsOfNames(text, new Map(own)));
    const placed = (at: number) => (at === rename.TOP_OF_BUNDLE ? top : start + at);
    return edits?.map((edit) => ({ ...edit, start: placed(edit.start), end: placed(edit.end) }));
  };
  const edits = statementsAround([...originals.keys()], code).map(editsIn);
  // Parsing only those statements is much quicker. But a line in a template literal can pass for the start of one.
  const all = edits.includes(undefined) ? [editsIn({ start: 0, end: code.length })] : edits;
  return edited(
    code,
    all.flatMap((found) => found ?? []),
  );
}

/** benchmark.js compiles the text of a `setup` together with that of a body, which uses its variables by name. */
function sharesLocals(code: string): boolean {
  return ['benchmark', 'benny'].some((tool) => importsAny(code, tool, ['default'])) && /\bsetup\b/.test(code);
}

/** A package that was itself built by esbuild has such names under Node too, whatever its own source map says. */
function withoutThoseInSource(originals: Originals, code: string, { textOf, memo }: Surroundings): Originals {
  if (originals.size === 0) return originals;
  const heads = [...code.matchAll(MODULE_HEAD)];
  const byFile = groupBy(originals, ([offset]) => heads.findLast(({ index }) => index <= offset)?.[1] ?? '');
  const renamed = [...byFile].flatMap(([file, found]) => {
    const text = textOf(file) ?? '';
    const defined = memo.of('definitions', text, () => new Set(text.match(DEFINED)));
    return found.filter(([offset]) => !defined.has(/^[\w$]+/.exec(code.slice(offset))?.[0] ?? ''));
  });
  return new Map(renamed);
}

function originalsIn(code: string, sourceMap: string): Originals {
  const originals: Originals = new Map();
  const namesBy = (pattern: RegExp) =>
    [...code.matchAll(pattern)].map((match) => ({ name: match[1] ?? '', index: match.indices?.[1]?.[0] ?? 0 }));
  const numbered = [...NUMBERED, ...(sharesLocals(code) ? [NUMBERED_LOCAL] : [])].flatMap(namesBy);
  const selfNamed = namesBy(SELF_NAMED);
  if (numbered.length + selfNamed.length === 0) return originals;

  const mapped = mappedIn(code, sourceMap, new Set([...numbered, ...selfNamed].map(({ index }) => index)));
  for (const { name, index } of numbered) {
    const original = mapped.get(index);
    if (original && name !== original && name.startsWith(original)) originals.set(index, original);
  }
  for (const { name: outer, index } of selfNamed) {
    const [name, inner] = [originals.get(index) ?? outer, index + `${outer} = class `.length];
    if (mapped.has(index) && code.startsWith(`_${name}`, inner)) originals.set(inner, name);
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
