import type { AnyNode } from 'acorn';
import { type Analysis, analyse, type Reference, type Scope, type ScopeManager, walk } from './syntax.js';

const GIVEN_BY_NODE = ['exports', 'require', 'module', '__filename', '__dirname'];

/** The bench files of a run share most of their sources, and parsing is the slow part. */
const verdicts = new Map<string, boolean>();

/** Whether this is CommonJS that would do something else in strict mode. */
export function needsSloppyMode(text: string): boolean {
  const known = verdicts.get(text);
  if (known !== undefined) return known;
  const analysis = analyse(text, 'commonjs');
  const verdict = !!analysis && dependsOnMode(analysis);
  verdicts.set(text, verdict);
  return verdict;
}

function dependsOnMode({ tree, scopes }: Analysis): boolean {
  if (freeNames(scopes).some(makesGlobal)) return true;
  const parents = new Map<unknown, AnyNode>();
  const readers: AnyNode[] = [];
  const guards: AnyNode[] = [];
  walk(tree, (node, parent) => {
    if (node.type === 'Identifier' || node.type === 'FunctionExpression') parents.set(node, parent);
    // `this instanceof` is how a constructor tells that it was called without `new`, in either mode.
    if (node.type === 'ThisExpression') (isOperator(parent, 'instanceof') ? guards : readers).push(node);
  });
  const owns = (scope: Scope, nodes: AnyNode[]) => nodes.some((node) => ownerOf(node, scope) === scope);
  return scopes.scopes
    .filter((scope) => scope.type === 'function' && !scope.isStrict)
    .some(
      (scope) =>
        hasOddParameters(scope) ||
        usesArguments(scope, parents) ||
        (isCalledBare(scope, scopes, parents) && owns(scope, readers) && !owns(scope, guards)),
    );
}

function freeNames({ globalScope }: ScopeManager): Reference[] {
  return globalScope?.through.filter(({ identifier }) => !GIVEN_BY_NODE.includes(identifier.name)) ?? [];
}

/** An `eval` can declare or assign anything. */
function makesGlobal(reference: Reference): boolean {
  return !reference.from.isStrict && (reference.isWrite() || reference.identifier.name === 'eval');
}

function hasOddParameters({ variables }: Scope): boolean {
  return variables.some(({ defs }) => defs.filter(({ type }) => type === 'Parameter').length > 1);
}

/** In sloppy mode `arguments` has a `callee`, and it changes with the parameters and they with it. */
function usesArguments({ set, variables }: Scope, parents: Map<unknown, AnyNode>): boolean {
  const uses = set.get('arguments')?.references ?? [];
  const memberOf = ({ identifier }: Reference) => memberName(parents.get(identifier));
  if (uses.some((use) => use.isWrite() || memberOf(use) === 'callee')) return true;
  const parameters = variables.filter(({ defs }) => defs[0]?.type === 'Parameter');
  const writes = parameters.flatMap(({ references }) => references.filter((use) => use.isWrite()));
  const ends = writes.map(({ identifier }) => parents.get(identifier)?.end ?? 0);
  return uses.some((use) => memberOf(use) !== 'length' && (use.identifier as AnyNode).start > Math.min(...ends));
}

/** Only ever called with no receiver, so that `this` is the global object. */
function isCalledBare({ block }: Scope, scopes: ScopeManager, parents: Map<unknown, AnyNode>): boolean {
  const parent = parents.get(block);
  const declaration = parent?.type === 'VariableDeclarator' ? parent : block;
  const names = scopes.getDeclaredVariables(declaration as Scope['block']);
  const uses = names.filter(({ defs }) => defs[0]?.type !== 'Parameter').flatMap(({ references }) => references);
  const isCalled = (node: unknown) => {
    const call = parents.get(node);
    return call?.type === 'CallExpression' && call.callee === node;
  };
  const reads = uses.filter((use) => use.isRead());
  return isCalled(block) || (reads.length > 0 && reads.every(({ identifier }) => isCalled(identifier)));
}

/** The function, from `scope` inwards, whose `this` is at this node. */
function ownerOf(node: AnyNode, scope: Scope): Scope | undefined {
  const { start, end, type } = scope.block as AnyNode;
  if (node.start < start || node.end > end) return undefined;
  const inner = scope.childScopes.map((child) => ownerOf(node, child)).find(Boolean);
  const hasThis = scope.type === 'class' || (scope.type === 'function' && type !== 'ArrowFunctionExpression');
  return inner ?? (hasThis ? scope : undefined);
}

function isOperator(node: AnyNode, operator: string): boolean {
  return node.type === 'BinaryExpression' && node.operator === operator;
}

function memberName(node: AnyNode | undefined): string | undefined {
  return node?.type === 'MemberExpression' && node.property.type === 'Identifier' ? node.property.name : undefined;
}
