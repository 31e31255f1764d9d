import type { Node } from 'oxc-parser';
import { type Edit, edited, replacement, withLead } from '../../../core/text-edits.js';
import { parse } from '../../../project/syntax.js';
import { HOISTING } from './mocks.js';
import { constantOf, isInside, liveNodes, viCallOf } from './syntax.js';

export interface Named {
  /** The same for every way to import it. */
  id: string;
  /** What to import for its real code, and for its file in `__mocks__`. */
  actual: string;
  standIn?: string;
}

const TAKES_A_MODULE = ['mock', 'unmock', 'importActual', 'importMock'];

const HOISTED = ['mock', 'unmock', 'hoisted'];

/**
 * Replaces the path in `vi.mock('./x')` and its like with a `Reference` of ../api/mocks.ts. The real module is
 * imported, and so bundled, only where the call can ask for it.
 */
export async function withReferences(
  path: string,
  text: string,
  isEntry: boolean,
  lookUp: (specifier: string, method: string) => Promise<Named>,
): Promise<string> {
  const tree = parse(path, text);
  const nodes = tree ? liveNodes(tree, text, isEntry) : [];
  const edits = new Map<number, Edit>();
  const replace = (node: Node, code: string) => edits.set(node.start, replacement(text, node, code));

  for (const { method, call } of nodes.flatMap((node) => viCallOf(node) ?? [])) {
    const [first, second] = call.arguments;
    const specifier = specifierOf(first);
    if (!TAKES_A_MODULE.includes(method) || !first) continue;
    if (specifier === undefined) {
      // The call says what is wrong. Its variable may not be set yet, and would throw first.
      replace(first, 'undefined');
      continue;
    }
    const { id, actual, standIn } = await lookUp(specifier, method);
    const usesStandIn = standIn && !second && ['mock', 'importMock'].includes(method);
    const fields = [
      `id: ${JSON.stringify(id)}`,
      ...(usesStandIn ? [`standIn: () => import(${JSON.stringify(standIn)})`] : []),
      ...(usesStandIn || isSelfContained(second) ? [] : [`actual: () => import(${JSON.stringify(actual)})`]),
    ];
    replace(first, `{ ${fields.join(', ')} }`);
    // A factory that imports its own module gets the real one.
    for (const node of nodes) {
      const isOwn = node.type === 'ImportExpression' && isInside(node, second) && specifierOf(node) === specifier;
      if (isOwn) replace(node, `import(${JSON.stringify(actual)})`);
    }
  }
  return edited(text, [...edits.values()]);
}

/** Of `'./x'`, `import('./x')` or `await import('./x')`. */
function specifierOf(node: Node | undefined): string | undefined {
  if (node?.type === 'AwaitExpression') return specifierOf(node.argument);
  const value = constantOf(node?.type === 'ImportExpression' ? node.source : node);
  return typeof value === 'string' ? value : undefined;
}

/** A factory that does not take `importOriginal`. */
function isSelfContained(node: Node | undefined): boolean {
  return (node?.type === 'ArrowFunctionExpression' || node?.type === 'FunctionExpression') && node.params.length === 0;
}

/**
 * Has `vi.mock` and `vi.hoisted` run before the imports of their file. Each such statement becomes a function, and
 * a stub, which the file now imports first, calls them through the export `__hoisted`: a function exists before its
 * module has run. So a factory still sees the file's variables, and the imports stay static.
 */
export function withHoisting(path: string, text: string, isEntry: boolean): string {
  const tree = parse(path, text);
  const found = tree ? liveNodes(tree, text, isEntry).filter(isHoisted) : [];
  const statements = found.filter((node) => !found.some((outer) => outer !== node && isInside(node, outer)));
  if (!tree || statements.length === 0) return text;

  const edits: Edit[] = [];
  const moved: string[] = [];
  const steps = statements.map((statement, index) => {
    const inner = (statement.type === 'ExportNamedDeclaration' && statement.declaration) || statement;
    const names = inner.type === 'VariableDeclaration' ? inner.declarations.flatMap(({ id }) => namesIn(id)) : [];
    const variables = names.length > 0 ? `${inner === statement ? '' : 'export '}var ${names};` : '';
    const wrapped = `${variables}async function __hoisted${index}() { ${text.slice(inner.start, inner.end)}; return [${names}]; }`;
    const isTop = (tree.body as Node[]).includes(statement);
    if (!isTop) moved.push(wrapped);
    edits.push(
      isTop ? { start: statement.start, end: statement.end, text: wrapped } : replacement(text, statement, ';'),
    );
    return `[${names}] = await __hoisted${index}();`;
  });
  const lead = `import ${JSON.stringify(HOISTING)};`;
  return [
    withLead(edited(text, edits), lead),
    ...moved,
    `export async function __hoisted() { ${steps.join(' ')} }`,
  ].join('\n');
}

function isHoisted(node: Node): boolean {
  if (node.type === 'ExportNamedDeclaration') return !!node.declaration && isHoisted(node.declaration);
  if (node.type === 'ExpressionStatement') return HOISTED.includes(viCallOf(node.expression)?.method ?? '');
  return (
    node.type === 'VariableDeclaration' && node.declarations.some(({ init }) => viCallOf(init)?.method === 'hoisted')
  );
}

function namesIn(pattern: Node | null): string[] {
  if (pattern?.type === 'Identifier') return [pattern.name];
  if (pattern?.type === 'RestElement') return namesIn(pattern.argument);
  if (pattern?.type === 'AssignmentPattern') return namesIn(pattern.left);
  if (pattern?.type === 'ArrayPattern') return pattern.elements.flatMap(namesIn);
  if (pattern?.type !== 'ObjectPattern') return [];
  return pattern.properties.flatMap((field) => namesIn(field.type === 'Property' ? field.value : field));
}
