import type { Node } from 'oxc-parser';
import { type Edit, edited, replacement } from '../../../core/text-edits.js';
import { parse } from '../../../project/syntax.js';
import { constantOf, isInside, liveNodes, viCallOf } from './syntax.js';

/** A module that a call of `vi` names. */
export interface Named {
  /** The same for every way to import it. */
  id: string;
  /** What to import for its real code, and for its file in `__mocks__`. */
  actual: string;
  standIn?: string;
}

const TAKES_A_MODULE = ['mock', 'unmock', 'importActual', 'importMock'];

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
    if (!TAKES_A_MODULE.includes(method) || !first || specifier === undefined) continue;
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
