import type { AnyNode, CallExpression, Program } from 'acorn';
import { blocksIn } from './in-source.js';
import { isInside, nodesIn } from './parse.js';

/** The method's name and the call, if the node is a call of `vi`, awaited or not. */
export function viCallOf(node: AnyNode | null | undefined): { method: string; call: CallExpression } | undefined {
  if (node?.type === 'AwaitExpression') return viCallOf(node.argument);
  if (/^TS(As|Satisfies|NonNull)Expression$/.test(node?.type ?? ''))
    return viCallOf((node as { expression: AnyNode }).expression);
  if (node?.type !== 'CallExpression' || node.callee.type !== 'MemberExpression') return undefined;
  const { object, property } = node.callee;
  const isVi = object.type === 'Identifier' && ['vi', 'vitest'].includes(object.name);
  return isVi && property.type === 'Identifier' ? { method: property.name, call: node } : undefined;
}

/** The nodes of a file, without its in-source tests unless it is the bench file. */
export function liveNodes(tree: Program, text: string, isEntry: boolean): AnyNode[] {
  const dead = isEntry ? [] : blocksIn(tree, text);
  return nodesIn(tree).filter((node) => !dead.some((block) => isInside(node, block)));
}
