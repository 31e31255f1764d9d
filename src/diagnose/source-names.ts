// The names that functions have in the sources, where a minifier or the bundler has given them others.
import { readFileSync } from 'node:fs';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { AnyMap, originalPositionFor, type TraceMap, traceSegment } from '@jridgewell/trace-mapping';
import { quietly } from '../project/files/paths.js';

const MAP_COMMENT = /^\/\/[#@] sourceMappingURL=(\S+)\s*$/gm;
const INLINE_MAP = /^data:application\/json[^,]*;base64,/;
/** V8 places a function at its parameters. This is what can stand between its name and those. */
const AFTER_NAME = /\s*(?:[=:]\s*(?:async\s*)?(?:function\s*\*?\s*)?)?$/;
const NAME = /#?[\p{ID_Continue}$]+$/u;
/** A minified line can have a million characters. */
const LONGEST_HEAD = 200;
/** The bundler turns `var` into `const` after it has made the map. */
const LARGEST_SHIFT = 'const'.length - 'var'.length;

/** A script that has a source map. Lines and columns count from 0, as in a profile. */
export class MappedScript {
  readonly #lines: string[];
  readonly #map: TraceMap;

  private constructor(code: string, map: TraceMap) {
    this.#lines = code.split('\n');
    this.#map = map;
  }

  /** Undefined where the script has no source map that can be read. The map of a bundle lies beside it. */
  static read(path: string): MappedScript | undefined {
    return quietly(() => {
      const code = readFileSync(path, 'utf8');
      const link = [...code.matchAll(MAP_COMMENT)].at(-1)?.[1];
      const script = pathToFileURL(path).href;
      if (link && INLINE_MAP.test(link))
        return new MappedScript(
          code,
          new AnyMap(Buffer.from(link.replace(INLINE_MAP, ''), 'base64').toString(), script),
        );
      const url = new URL(link ?? `${script}.map`, script);
      return new MappedScript(code, new AnyMap(readFileSync(fileURLToPath(url), 'utf8'), url.href));
    });
  }

  /** `url` is that of the source, and its line counts from 1. */
  sourceOf(line: number, column: number): { url: string; line: number } | undefined {
    const found = originalPositionFor(this.#map, { line: line + 1, column });
    return found.source === null ? undefined : { url: found.source, line: found.line };
  }

  /** The source's name for the function that V8 calls `name` and places here. */
  nameOf(name: string, line: number, column: number): string {
    const start = this.#declarationOf(name, line, column);
    if (!start) return name;
    const [segmentColumn = 0, , , , nameIndex] = traceSegment(this.#map, start.line, start.column) ?? [];
    // A segment that starts earlier has the name of something else.
    if (start.column - segmentColumn > LARGEST_SHIFT || nameIndex === undefined) return name;
    return this.#map.names[nameIndex] ?? name;
  }

  #declarationOf(name: string, line: number, column: number): { line: number; column: number } | undefined {
    const from = Math.max(0, column - LONGEST_HEAD);
    const head = (this.#lines[line] ?? '').slice(from, column).replace(AFTER_NAME, '');
    const word = NAME.exec(head);
    if (word?.[0] === name) return { line, column: from + word.index };
    return word?.[0] === 'constructor' ? this.#classAbove(name, line, column) : undefined;
  }

  /** A constructor has the name of its class. */
  #classAbove(name: string, line: number, column: number): { line: number; column: number } | undefined {
    const word = name.replace(/[^\w]/g, '\\$&');
    const declaration = new RegExp(`(?<=\\bclass )${word}(?![\\w$])|(?<![\\w$.])${word}(?= ?= ?class\\b)`, 'g');
    for (let above = line; above >= 0; above--) {
      const text = (this.#lines[above] ?? '').slice(0, above === line ? column : undefined);
      const found = [...text.matchAll(declaration)].at(-1);
      if (found) return { line: above, column: found.index };
    }
    return undefined;
  }
}
