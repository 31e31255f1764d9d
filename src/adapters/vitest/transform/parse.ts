import type { AnyNode, Program } from 'acorn';
import { parseSync } from 'oxc-parser';
import { walk } from '../../../bundle/syntax.js';

export interface Span {
  start: number;
  end: number;
}

/** The tree of a source file, types and all. Undefined if it has an error, which esbuild then reports. */
export function parse(path: string, text: string): Program | undefined {
  const { program, errors } = parseSync(path, text, { sourceType: 'module', preserveParens: false });
  return errors.length > 0 ? undefined : (program as unknown as Program);
}

/** Every node of a tree, in the order of the text. */
export function nodesIn(tree: AnyNode): AnyNode[] {
  const nodes: AnyNode[] = [];
  walk(tree, (node) => nodes.push(node));
  return nodes.sort((a, b) => a.start - b.start);
}

export function isInside(node: Span, outer: Span | undefined): boolean {
  return !!outer && outer.start <= node.start && node.end <= outer.end;
}

/** The value of a node that is all literals, and otherwise undefined. */
export function constantOf(node: AnyNode | null | undefined): unknown {
  if (node?.type === 'Literal') return node.value;
  if (node?.type === 'TemplateLiteral') return node.expressions.length === 0 ? node.quasis[0]?.value.cooked : undefined;
  if (node?.type === 'ArrayExpression') {
    const values = node.elements.map(constantOf);
    return values.includes(undefined) ? undefined : values;
  }
  if (node?.type !== 'ObjectExpression') return undefined;
  const entries = node.properties.map((one) =>
    one.type === 'Property' && !one.computed
      ? [one.key.type === 'Identifier' ? one.key.name : constantOf(one.key), constantOf(one.value)]
      : [undefined],
  );
  return entries.flat().includes(undefined) ? undefined : Object.fromEntries(entries);
}

/** The line breaks of a part of a text. What replaces that part keeps them, so that line numbers hold. */
export function breaksIn(text: string, { start, end }: Span): string {
  return text.slice(start, end).replace(/[^\n]/g, '');
}

/** Puts code first in a text, on the line that is there already. */
export function withLead(text: string, lead: string): string {
  return text.replace(/^(?:#!.*\n)?/, (shebang) => shebang + lead);
}
