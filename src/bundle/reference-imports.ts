// Which imports of a bench file only its references use. It goes by names and ignores scopes, so a doubt counts as a use.
// It needs the parser, so import this file on demand.

import type { CallExpression, Node } from 'oxc-parser';
import { type Benchmark, isGated } from '../core/benchmark.js';
import { parse, walk } from '../project/syntax.js';

/** What a piece of code refers to: variables by their names, and modules by their specifiers behind this. */
const MODULE = 'module:';

/** A declaration, which counts as used only where one of its names is. */
interface Definition {
  names: string[];
  uses: Set<string>;
}

/** `benchmarks` are all that one file declares. */
export function importsOfReferences(path: string, source: string, benchmarks: Benchmark[]): string[] {
  const program = parse(path, source);
  if (!program) return [];
  const callAt = callFinder(program, source);
  const gatedCalls = benchmarks.filter(isGated).map(callAt);
  if (!gatedCalls.every((call) => call !== undefined)) return [];
  const holdsGated = (node: Node) => gatedCalls.some(({ start, end }) => node.start <= start && end <= node.end);
  const referenceArguments = new Set<Node>(
    benchmarks
      .flatMap((benchmark) => callAt(benchmark) ?? [])
      .filter((call) => !gatedCalls.includes(call) && !call.arguments.some(holdsGated))
      .flatMap((call) => call.arguments),
  );

  const [byReferences, byRest] = [new Set<string>(), new Set<string>()];
  const definitions: Definition[] = [];
  const usesAt = new Map<Node, Set<string>>([[program, byRest]]);
  const exported = new Set<Node>();
  walk(program, (node, parent) => {
    if (parent.type.startsWith('Export') || (parent.type === 'VariableDeclaration' && exported.has(parent)))
      exported.add(node);
    let uses = referenceArguments.has(node) ? byReferences : (usesAt.get(parent) as Set<string>);
    const names = uses === byRest && !exported.has(node) ? namesDefinedBy(node) : [];
    if (names.length > 0 && !holdsGated(node)) {
      uses = new Set();
      definitions.push({ names, uses });
    }
    usesAt.set(node, uses);
    const used = useIn(node, parent);
    if (used) uses.add(used);
  });

  follow(byReferences, definitions);
  // A declaration that no reference needs is there for its effect, or for the other benchmarks.
  for (const { names, uses } of definitions)
    if (!names.some((name) => byReferences.has(name))) for (const used of uses) byRest.add(used);
  follow(byRest, definitions);
  const own = [...byReferences].filter((used) => used.startsWith(MODULE) && !byRest.has(used));
  return own.map((used) => used.slice(MODULE.length));
}

/** Finds the call that registered a benchmark. In a chain such as `suite.add(...).add(...)`, that is the shortest one. */
function callFinder(program: Node, source: string): (benchmark: Benchmark) => CallExpression | undefined {
  const calls: CallExpression[] = [];
  walk(program, (node) => node.type === 'CallExpression' && calls.push(node));
  calls.sort((a, b) => a.end - a.start - (b.end - b.start));
  const lineStarts = [0, ...[...source.matchAll(/\r\n|[\r\n\u2028\u2029]/g)].map((end) => end.index + end[0].length)];
  return ({ line, column }) => {
    if (line === undefined || column === undefined) return undefined;
    const offset = (lineStarts[line - 1] ?? Number.NaN) + column - 1;
    return calls.find(({ start, end, arguments: [first] }) => start <= offset && offset < (first?.start ?? end));
  };
}

function namesDefinedBy(node: Node): string[] {
  if (node.type === 'ImportDeclaration') return node.specifiers.map(({ local }) => local.name);
  if (node.type === 'FunctionDeclaration' || node.type === 'ClassDeclaration') return node.id ? [node.id.name] : [];
  if (node.type !== 'VariableDeclarator') return [];
  if (node.id.type === 'Identifier') return [node.id.name];
  const names: string[] = [];
  walk(node.id, (part, parent) => part.type === 'Identifier' && !isKey(part, parent) && names.push(part.name));
  return names;
}

function useIn(node: Node, parent: Node): string | undefined {
  if (node.type === 'Identifier' || node.type === 'JSXIdentifier') return isKey(node, parent) ? undefined : node.name;
  if (node.type !== 'Literal') return undefined;
  const isRequired = parent.type === 'CallExpression' && 'name' in parent.callee && parent.callee.name === 'require';
  const isImported = ('source' in parent && parent.source === node) || parent.type === 'TSExternalModuleReference';
  return isRequired || isImported ? MODULE + node.value : undefined;
}

/** Whether a name is that of a property or of another module's export, and so of no variable. */
function isKey(node: Node, parent: Node): boolean {
  if (parent.type === 'ImportSpecifier') return true;
  if (parent.type === 'MemberExpression') return !parent.computed && parent.property === node;
  return parent.type === 'Property' && !parent.computed && !parent.shorthand && parent.key === node;
}

/** Adds all that the definitions of these names use, and so on. */
function follow(used: Set<string>, definitions: Definition[]): void {
  for (const name of used) {
    for (const { names, uses } of definitions) if (names.includes(name)) for (const next of uses) used.add(next);
  }
}
