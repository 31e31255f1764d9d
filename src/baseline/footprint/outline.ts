// The functions of a bundle. This file loads the parser, so import it on demand.

import type { Node } from 'oxc-parser';
import { MODULE_HEAD } from '../../bundle/code-text.js';
import { hashText } from '../../core/hash.js';
import type { Memo } from '../../core/memo.js';
import { edited, type Span } from '../../core/text-edits.js';
import { parse, walk } from '../../project/syntax.js';

/** Two trees reach one package by two paths. */
const WAY_TO_PACKAGE = /[^\s"]*node_modules\//g;
const KEY_DIGITS = 12;

/** Its offsets are in the text of its module. */
export interface OutlinedFunction extends Span {
  /** The same in another bundle for as long as its own text is, apart from the functions in it. */
  key: string;
  name: string | undefined;
  /** What follows its name, and a text for that which says only how many parameters it has. */
  rest: Span & { stub: string };
  /** Where it is a declaration or a plain method of a class: the whole of that. */
  definition?: Span & { isMethod: boolean };
  inner: OutlinedFunction[];
}

export interface OutlinedModule {
  /** Its path, for messages. */
  name: string;
  start: number;
  text: string;
  /** The outermost, in order. */
  functions: OutlinedFunction[];
}

/** Undefined if the bundle cannot be parsed. Modules are parsed one by one, since two bundles share most of theirs. */
export function outlineOf(code: string, memo: Memo): OutlinedModule[] | undefined {
  const outlined = (name: string, start: number, end: number) => {
    const text = code.slice(start, end);
    const functions = memo.of('outline', text, () => functionsIn(name, text));
    return functions && { name, start, text, functions };
  };
  const heads = [{ index: 0, 1: '' }, ...code.matchAll(MODULE_HEAD)];
  const modules = heads.map(({ index, 1: name = '' }, place) =>
    outlined(name.replace(WAY_TO_PACKAGE, ''), index, heads[place + 1]?.index ?? code.length),
  );
  if (modules.every((module) => module !== undefined)) return modules;
  // A line in a template literal can pass for the head of a module.
  const whole = outlined('the bundle', 0, code.length);
  return whole && [whole];
}

type FunctionNode = Extract<Node, { params: unknown; async: boolean }>;

function functionsIn(moduleName: string, text: string): OutlinedFunction[] | undefined {
  const tree = parse('bundle.mjs', text, { preserveParens: true });
  if (!tree) return undefined;
  const found: OutlinedFunction[] = [];
  walk(tree, (node, parent) => {
    if (/^(Arrow)?Function(Expression|Declaration)$/.test(node.type))
      found.push(outlineOne(node as FunctionNode, parent));
  });
  found.sort((a, b) => a.start - b.start || b.end - a.end);

  const outermost: OutlinedFunction[] = [];
  const open: OutlinedFunction[] = [];
  for (const each of found) {
    while (open.length > 0 && (open.at(-1) as OutlinedFunction).end < each.end) open.pop();
    (open.at(-1)?.inner ?? outermost).push(each);
    open.push(each);
  }

  const namesakes = new Map<string, number>();
  for (const each of found) {
    const own = ownTextOf(each, text);
    namesakes.set(own, (namesakes.get(own) ?? 0) + 1);
    each.key = hashText(`${moduleName} ${namesakes.get(own)} ${own}`, KEY_DIGITS);
  }
  return outermost;
}

function outlineOne(node: FunctionNode, parent: Node): OutlinedFunction {
  const { start, end, params } = node;
  const parameters = params.map((_, index) => `_${index}`).join();
  // The marker tells it from a function that ran and is empty.
  const body = '{ notRun; }';
  const isArrow = node.type === 'ArrowFunctionExpression';
  const rest = isArrow
    ? { start, end, stub: `${node.async ? 'async ' : ''}(${parameters}) => ${body}` }
    : { start: params[0]?.start ?? node.body?.start ?? end, end, stub: params[0] ? `${parameters}) ${body}` : body };
  return { start, end, key: '', name: nameOf(node, parent), rest, definition: definitionOf(node, parent), inner: [] };
}

function nameOf(node: FunctionNode, parent: Node): string | undefined {
  const holder = parent as { id?: Node | null; key?: Node; left?: Node };
  const named = node.id ?? holder.key ?? (parent.type === 'VariableDeclarator' ? holder.id : holder.left);
  const last = named?.type === 'MemberExpression' ? named.property : named;
  return last?.type === 'Identifier' || last?.type === 'PrivateIdentifier' ? last.name : undefined;
}

function definitionOf(node: Node, parent: Node): OutlinedFunction['definition'] {
  const isInList = parent.type === 'Program' || parent.type === 'BlockStatement';
  if (node.type === 'FunctionDeclaration' && isInList) return { start: node.start, end: node.end, isMethod: false };
  const isPlain = parent.type === 'MethodDefinition' && parent.kind !== 'constructor' && !parent.computed;
  return isPlain && parent.key.type === 'Identifier'
    ? { start: parent.start, end: parent.end, isMethod: true }
    : undefined;
}

function ownTextOf({ start, end, name, inner }: OutlinedFunction, text: string): string {
  const gaps = inner.map((each) => ({ start: each.start - start, end: each.end - start, text: '' }));
  const own = edited(text.slice(start, end), gaps);
  return `${name} ${own.includes('node_modules/') ? own.replace(WAY_TO_PACKAGE, '') : own}`;
}
