import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { quietly } from '../project/files/paths.js';

/**
 * In esbuild's output: an import of CommonJS that is read as tsc reads it, with the variable that holds it. That is
 * matched backwards, or a long word, such as a string of hex digits, would take quadratic time.
 */
const AS_TSC_READS = /__toESM(?<=(?:([\w$]+) = )?__toESM)\((require_[\w$]+)\(\)\)/g;
const HAS_DEFAULT = /exports\.default\b|exports\[["']default["']\]|exports, ?["']default["']|\bdefault: ?\(\) ?=>/;
const FORWARDS = /module\.exports = require\((["'])(\..*?)\1\)/;

/**
 * Brings esbuild's joins between CommonJS and ES modules in line with Node's. `fileOf` leads from the name of a module
 * in the bundle to its file. Each mend is made only to a bundle that needs it, and moves no line.
 */
export function withNodeInterop(code: string, fileOf: (name: string) => string): string {
  const mended = lacksDefault(code, fileOf) ? withDefault(code) : code;
  // `require` of an ES module gives its export of this name, if it has one.
  if (!code.includes('\n  "module.exports": () => ')) return mended;
  return mended.replace(/^var __toCommonJS = \(([\w$]+)\) => /m, '$&"module.exports" in $1 ? $1["module.exports"] : ');
}

/** Node makes `module.exports` the default. It is not enumerable here, since code written for tsc expects none. */
function withDefault(code: string): string {
  return code.replace(
    /^( {2}isNodeMode\d* \|\| !([\w$]+) .* : )([\w$]+),$/m,
    '$1"default" in $2 ? $3 : __defProp($3, "default", { value: $2 }),',
  );
}

function lacksDefault(code: string, fileOf: (name: string) => string): boolean {
  return [...code.matchAll(AS_TSC_READS)].some(([, variable, loader]) => {
    const uses =
      variable && new RegExp(`(?<![\\w$.])${variable.replaceAll('$', '\\$')}(\\.default\\b|[^\\w$. ]| [^=])`);
    if (uses && !uses.test(code)) return false;
    const definition = code.indexOf(`var ${loader} = __commonJS({\n`);
    const name = /\n {2}(".*")\(/.exec(code.slice(definition, definition + 4096))?.[1];
    return definition >= 0 && !!name && isCompiledWithoutDefault(fileOf(unquoted(name)));
  });
}

/** esbuild writes some characters as escapes that JSON lacks. */
function unquoted(literal: string): string {
  const escapes = /\\x(\w\w)|\\u\{(\w+)\}/g;
  return JSON.parse(literal.replace(escapes, (_, byte, point) => String.fromCodePoint(Number(`0x${byte ?? point}`))));
}

function isCompiledWithoutDefault(file: string, seen: string[] = []): boolean {
  if (seen.includes(file) || !/\.c?js$/.test(file) || !existsSync(file)) return false;
  const text = readFileSync(file, 'utf8');
  if (text.includes('__esModule')) return !HAS_DEFAULT.test(text);
  const forwarded = FORWARDS.exec(text)?.[2];
  const target = forwarded && quietly(() => createRequire(file).resolve(forwarded));
  return !!target && isCompiledWithoutDefault(target, [...seen, file]);
}
