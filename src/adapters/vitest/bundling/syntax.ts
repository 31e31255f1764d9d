import type { CallExpression, Node, Program } from 'oxc-parser';
import type { Span } from '../../../core/text-edits.js';
import { walk } from '../../../project/syntax.js';

/** Every node of a tree, in the order of the text. */
export function nodesIn(tree: Node): Node[] {
  const nodes: Node[] = [];
  walk(tree, (node) => nodes.push(node));
  return nodes.sort((a, b) => a.start - b.start);
}

export function isInside(node: Span, outer: Span | undefined): boolean {
  return !!outer && outer.start <= node.start && node.end <= outer.end;
}

/** The value of a node that is all literals, and otherwise undefined. */
export function constantOf(node: Node | null | undefined): unknown {
  if (node?.type === 'Literal') return node.value;
  if (node?.type === 'TemplateLiteral') return node.expressions.length === 0 ? node.quasis[0]?.value.cooked : undefined;
  if (node?.type === 'ArrayExpression') {
    const values = node.elements.map(constantOf);
    return values.includes(undefined) ? undefined : values;
  }
  if (node?.type !== 'ObjectExpression') return undefined;
  const entries = node.properties.map((field) =>
    field.type === 'Property' && !field.computed
      ? [field.key.type === 'Identifier' ? field.key.name : constantOf(field.key), constantOf(field.value)]
      : [undefined],
  );
  return entries.flat().includes(undefined) ? undefined : Object.fromEntries(entries);
}

/** The method's name and the call, if the node is a call of `vi`, awaited or not. */
export function viCallOf(node: Node | null | undefined): { method: string; call: CallExpression } | undefined {
  if (node?.type === 'AwaitExpression') return viCallOf(node.argument);
  if (/^TS(As|Satisfies|NonNull)Expression$/.test(node?.type ?? ''))
    return viCallOf((node as { expression: Node }).expression);
  if (node?.type !== 'CallExpression' || node.callee.type !== 'MemberExpression') return undefined;
  const { object, property } = node.callee;
  const isVi = object.type === 'Identifier' && ['vi', 'vitest'].includes(object.name);
  return isVi && property.type === 'Identifier' ? { method: property.name, call: node } : undefined;
}

/** The nodes of a file, without its in-source tests unless it is the bench file. */
export function liveNodes(tree: Program, text: string, isEntry: boolean): Node[] {
  const dead = isEntry ? [] : blocksIn(tree, text);
  return nodesIn(tree).filter((node) => !dead.some((block) => isInside(node, block)));
}

/** The `if (import.meta.vitest) { ... }` statements of a file. They are its workload, and the rest is its code. */
export function blocksIn(tree: Program, text: string): Span[] {
  return tree.body.filter(
    (node) =>
      node.type === 'IfStatement' &&
      !node.alternate &&
      /^import\.meta\.vitest\s*(?:$|&&)/.test(text.slice(node.test.start, node.test.end)),
  );
}
