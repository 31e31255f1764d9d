import { decodedMappings, TraceMap } from '@jridgewell/trace-mapping';

/** Code that can learn a function's name: by reading it, by printing it, or in a package that is out of sight. */
const READS_NAMES = /\.name\b|\["name"\]|[{,]\s+name\b[^;(){}]*\}(?: =|\))|\binspect\b/;
/** In esbuild's output: a definition whose name ends as a renamed one does. */
const NUMBERED =
  /\b(?:class|function\*?) ([\w$]+\d)\b|(?<![\w$.])([\w$]+\d) = (?:\/\*.*?\*\/ )?(?:async )?(?:class\b|function\b|\(.*\) =>)/g;
/** The name by which a class refers to itself. */
const INNER_NAME = /(?<![\w$.])([\w$]+?)\d* = class (_\1\d*) /g;

/** The name in the source of each identifier that esbuild has renamed, by its offset in the bundle. */
export type Originals = Map<number, string>;

/**
 * esbuild renames one of two things that share a name, and a class that refers to itself. This gives functions and
 * classes their `name` back, where the bundle could tell. Lines stay where they are, so the source map still holds.
 */
export async function withOriginalNames(code: string, sourceMap: string, hasExternals: boolean): Promise<string> {
  if (!hasExternals && !READS_NAMES.test(code)) return code;
  const originals: Originals = new Map();
  const numbered = [...code.matchAll(NUMBERED)].map((match) => ({ match, name: match[1] ?? match[2] ?? '' }));
  const renamed = numbered.length > 0 ? renamedIn(code, sourceMap) : originals;
  for (const { match, name } of numbered) {
    const offset = match.index + (match[1] ? match[0].length - name.length : 0);
    const original = renamed.get(offset);
    if (original && name !== original && name.startsWith(original)) originals.set(offset, original);
  }
  for (const match of code.matchAll(INNER_NAME)) {
    const [whole, , inner = ''] = match;
    const outer = originals.get(match.index) ?? whole.slice(0, whole.indexOf(' '));
    originals.set(match.index + whole.length - inner.length - 1, outer);
  }
  return originals.size > 0 ? (await import('./rename.js')).restoreNames(code, originals) : code;
}

function renamedIn(code: string, sourceMap: string): Originals {
  const map = new TraceMap(sourceMap);
  const renamed: Originals = new Map();
  let lineStart = 0;
  for (const segments of decodedMappings(map)) {
    for (const segment of segments) {
      if (segment.length === 5) renamed.set(lineStart + segment[0], map.names[segment[4]] ?? '');
    }
    lineStart = code.indexOf('\n', lineStart) + 1;
  }
  return renamed;
}
