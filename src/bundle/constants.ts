import { type Edit, edited } from '../core/text-edits.js';
import { groupBy } from '../core/util.js';
import { DECLARATION, type Declarations, wordsIn } from './declarations.js';

/** esbuild heads each module with its path. */
const MODULE_START = '\n\n// ';
/** A variable other than esbuild's own for a module. */
const HAS_VARIABLE = /^var (?!require_|init_|import_|[\w$]+_(?:default|exports)\d* )/m;
/** Of a module that is loaded on demand: its variables, which the function after them sets. */
const LAZY_VARIABLES = /^var ([\w$, ]+);(?=\nvar [\w$]+ = __esm\d*\(\{$)/m;
const LAZY_ASSIGNMENT = /^ {4}([\w$]+) = (.*);$/gm;
const LITERAL = /"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|\b(?:\d[\w.]*|true|false|null|Infinity)\b/g;
const OPERATORS = /[-+*%<>|&^~() ]+|(?<= )\/(?= )/;

/**
 * esbuild declares all of a module's top level with `var`, whose value V8 loads at each use. This gives `const` back to
 * those that V8 folds under Node. An export, a `let`, a class and a function are not folded there either, and CommonJS
 * is a function in both. Lines stay where they are.
 */
export async function withConstants(
  code: string,
  declarationsOf: (input: string) => Promise<Declarations> | undefined,
): Promise<string> {
  const modules = code.split(MODULE_START).map(async (text) => {
    const input = text.slice(0, text.indexOf('\n'));
    const declarations = HAS_VARIABLE.test(text) && (await declarationsOf(input));
    if (!declarations) return text;
    return edited(text, [...editsAtTopLevel(text, declarations), ...editsOfLazyModule(text, declarations)]);
  });
  return (await Promise.all(modules)).join(MODULE_START);
}

function editsAtTopLevel(text: string, declarations: Declarations): Edit[] {
  const variables = [...text.matchAll(DECLARATION)].filter(
    ({ 0: head, 1: keyword, index }) => keyword === 'var' && text.startsWith(' = ', index + head.length),
  );
  return soleOfEach(variables, ([, , names]) => names)
    .filter(([, , names = '']) => areConstants(wordsIn(names), declarations))
    .map(({ index }) => ({ start: index, end: index + 'var'.length, text: 'const' }));
}

/** A `const` cannot be set from within a function. So only one that is made of literals can be moved out of it. */
function editsOfLazyModule(text: string, declarations: Declarations): Edit[] {
  const list = LAZY_VARIABLES.exec(text);
  if (!list?.[1]) return [];
  const variables = new Set(list[1].split(', '));
  const assignments = [...text.matchAll(LAZY_ASSIGNMENT)].filter(({ index }) => index > list.index);
  const moved = new Map<string, string>();
  const edits: Edit[] = [];
  for (const { 0: line, 1: name = '', 2: value = '', index } of soleOfEach(assignments, ([, name]) => name)) {
    const operands = value.replace(LITERAL, '').split(OPERATORS);
    const isKnown = operands.every((operand) => operand === '' || moved.has(operand));
    if (!isKnown || !areConstants([name], declarations) || !variables.delete(name)) continue;
    moved.set(name, `const ${name} = ${value};`);
    edits.push({ start: index, end: index + line.length, text: '' });
  }
  const rest = variables.size > 0 ? [`var ${[...variables].join(', ')};`] : [];
  const declared = [...rest, ...moved.values()].join(' ');
  return [...edits, { start: list.index, end: list.index + list[0].length, text: declared }];
}

/** A constant is set once. Where a name seems to be set twice, one of the lines may be in a template literal. */
function soleOfEach<Match>(matches: Match[], nameOf: (match: Match) => string | undefined): Match[] {
  return [...groupBy(matches, nameOf).values()].filter(({ length }) => length === 1).flat();
}

/** Whether these names of the bundle can stand only for constants of the module. */
function areConstants(names: string[], { constants, others }: Declarations): boolean {
  const originals = names.flatMap(possibleOriginalsOf);
  return originals.some((name) => constants.has(name)) && !originals.some((name) => others.has(name));
}

/** esbuild adds a number, from 2 up, to a name that is taken. */
function possibleOriginalsOf(name: string): string[] {
  const stems = Array.from(name, (_, length) => name.slice(0, length));
  return [name, ...stems.filter(({ length }) => /^(?:[2-9]|[1-9]\d+)$/.test(name.slice(length)))];
}
