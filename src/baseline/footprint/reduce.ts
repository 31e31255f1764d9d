// A bundle without the functions that a benchmark does not run, and without all that only those refer to.

import { transform } from 'esbuild';
import { wordsIn } from '../../bundle/declarations.js';
import type { Coverage } from '../../core/protocol.js';
import { type Edit, edited, type Span } from '../../core/text-edits.js';
import type { OutlinedFunction, OutlinedModule } from './outline.js';

/** Code that can reach a variable, or a method, without naming it. */
const EVALUATES = /(?<![\w$.])eval\(/;
const LISTS_METHODS = /\.(?:getOwnPropertyNames|getOwnPropertyDescriptors|ownKeys)\(/;

/** The keys of the functions that a benchmark used. */
export type Footprint = ReadonlySet<string>;

export function allFunctionsIn(functions: OutlinedFunction[]): OutlinedFunction[] {
  return functions.flatMap((each) => [each, ...allFunctionsIn(each.inner)]);
}

/** Each function that ran or was read as text, and each that holds such a function. */
export function footprintOf(code: string, modules: OutlinedModule[], { ends, texts }: Coverage): string[] {
  const read = texts.flatMap((text) => spansOf(text, code));
  return modules.flatMap(({ start: offset, text, functions }) => {
    const ownEnds = ends.map((end) => end - offset).filter((end) => end > 0 && end <= text.length);
    const isUsed = ({ start, end }: Span) =>
      ownEnds.some((ran) => start < ran && ran <= end) ||
      read.some((span) => span.start < offset + end && offset + start < span.end);
    const keysIn = (some: OutlinedFunction[]): string[] =>
      some.filter(isUsed).flatMap(({ key, inner }) => [key, ...keysIn(inner)]);
    return keysIn(functions);
  });
}

function spansOf(text: string, code: string): Span[] {
  const spans: Span[] = [];
  for (let start = code.indexOf(text); start >= 0; start = code.indexOf(text, start + 1))
    spans.push({ start, end: start + text.length });
  return spans;
}

/** The text of a module in which each function outside the footprint is a stub, or is gone if `drops` says so. */
export function blanked(
  { text, functions }: OutlinedModule,
  footprint: Footprint,
  drops: (unused: OutlinedFunction) => boolean = () => false,
): string {
  const editsIn = (some: OutlinedFunction[]): Edit[] =>
    some.flatMap((each) => {
      if (footprint.has(each.key)) return editsIn(each.inner);
      return each.definition && drops(each) ? { ...each.definition, text: '' } : { ...each.rest, text: each.rest.stub };
    });
  return edited(text, editsIn(functions));
}

/**
 * Also leaves out each unused function and method that the rest does not name. The engine calls some methods by itself,
 * such as `toJSON`, so this needs the footprints of both sides: one of them may lack the method.
 */
export function withoutUnnamed(modules: OutlinedModule[], footprint: Footprint): string[] {
  const rest = modules.map((module) => blanked(module, footprint, () => true)).join('');
  const words = new Set(wordsIn(rest));
  const [evaluates, listsMethods] = [EVALUATES.test(rest), LISTS_METHODS.test(rest)];
  const drops = ({ name = '', definition }: OutlinedFunction) =>
    !evaluates && !(listsMethods && definition?.isMethod) && !words.has(name);
  return modules.map((module) => blanked(module, footprint, drops));
}

/**
 * Without the declarations that nothing refers to, and with names that do not depend on which others were taken.
 * Statements stay as they are written, since two ways to write one can differ in speed.
 */
export async function shaken(code: string): Promise<string> {
  // A call that is marked as pure has run all the same, and the mark may be wrong.
  const options = {
    format: 'esm',
    treeShaking: true,
    ignoreAnnotations: true,
    legalComments: 'none',
    logLevel: 'silent',
  } as const;
  try {
    const { code: rest } = await transform(code, options);
    // esbuild chooses short names by the letters of its whole input, so that must be shaken first.
    return (await transform(rest, { ...options, minifyIdentifiers: true, minifyWhitespace: true })).code;
  } catch {
    return code;
  }
}
