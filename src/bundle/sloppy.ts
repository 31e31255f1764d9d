import { transform } from 'esbuild';
import type { Node } from 'oxc-parser';
import { VITEST_GLOBALS } from '../adapters/vitest/api/exports.js';
import { type Edit, edited } from '../core/text-edits.js';
import { walk } from '../project/syntax.js';
import { HOST_GLOBAL } from '../worker/api/host.js';
import { type Analysis, analyse, type Reference, type Scope, type ScopeManager } from './scopes.js';

const GIVEN_BY_NODE = ['exports', 'require', 'module', '__filename', '__dirname'];

/** Stands for the keyword `import`, and is as long. */
const IMPORT = '$mport';

/** Whether this is CommonJS that would do something else in strict mode. */
export function needsSloppyMode(text: string): boolean {
  const analysis = analyse(text, 'commonjs');
  return !!analysis && dependsOnMode(analysis);
}

function dependsOnMode({ tree, scopes }: Analysis): boolean {
  if (freeNames(scopes).some(makesGlobal)) return true;
  const parents = new Map<unknown, Node>();
  const readers: Node[] = [];
  const guards: Node[] = [];
  walk(tree, (node, parent) => {
    if (node.type === 'Identifier' || node.type === 'FunctionExpression') parents.set(node, parent);
    // `this instanceof` is how a constructor tells that it was called without `new`, in either mode.
    if (node.type === 'ThisExpression') (isOperator(parent, 'instanceof') ? guards : readers).push(node);
  });
  const owns = (scope: Scope, nodes: Node[]) => nodes.some((node) => ownerOf(node, scope) === scope);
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
function usesArguments({ set, variables }: Scope, parents: Map<unknown, Node>): boolean {
  const uses = set.get('arguments')?.references ?? [];
  const memberOf = ({ identifier }: Reference) => memberName(parents.get(identifier));
  if (uses.some((use) => use.isWrite() || memberOf(use) === 'callee')) return true;
  const parameters = variables.filter(({ defs }) => defs[0]?.type === 'Parameter');
  const writes = parameters.flatMap(({ references }) => references.filter((use) => use.isWrite()));
  const ends = writes.map(({ identifier }) => parents.get(identifier)?.end ?? 0);
  return uses.some((use) => memberOf(use) !== 'length' && (use.identifier as Node).start > Math.min(...ends));
}

/** Only ever called with no receiver, so that `this` is the global object. */
function isCalledBare({ block }: Scope, scopes: ScopeManager, parents: Map<unknown, Node>): boolean {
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
function ownerOf(node: Node, scope: Scope): Scope | undefined {
  const { start, end, type } = scope.block as Node;
  if (node.start < start || node.end > end) return undefined;
  const inner = scope.childScopes.map((child) => ownerOf(node, child)).find(Boolean);
  const hasThis = scope.type === 'class' || (scope.type === 'function' && type !== 'ArrowFunctionExpression');
  return inner ?? (hasThis ? scope : undefined);
}

function isOperator(node: Node, operator: string): boolean {
  return node.type === 'BinaryExpression' && node.operator === operator;
}

function memberName(node: Node | undefined): string | undefined {
  return node?.type === 'MemberExpression' && node.property.type === 'Identifier' ? node.property.name : undefined;
}

/**
 * A module that has the runner compile this text as Node would. What the text loads is named in the open, so that it
 * is still bundled. Undefined if the text is not CommonJS.
 */
export async function asScript(
  path: string,
  source: string,
  define: Record<string, string>,
): Promise<string | undefined> {
  const isDefined = Object.keys(define).some((name) => source.includes(name));
  const text = isDefined ? (await transform(source, { define, logLevel: 'silent' })).code : source;
  const analysis = analyse(text, 'commonjs');
  if (!analysis) return undefined;

  const { required, imported, edits } = loadsOf(analysis);
  const free = new Set(analysis.scopes.globalScope?.through.map(({ identifier }) => identifier.name));
  const scope = VITEST_GLOBALS.filter((name) => free.has(name));
  const choices = [...imported].map((name) => (name ? `name === ${name} ? import(${name}) : ` : '')).join('');
  const otherwise = imported.has(undefined) ? 'import(name, options)' : 'undefined';
  if (imported.size > 0) scope.push(`${IMPORT}: (name, options) => ${choices}${otherwise}`);

  // A `require` in a `try` may be of something that is not installed.
  const loader = (name: string) => `${name}: () => { try { return require(${name}); } catch (error) { throw error; } }`;
  const fields = [
    `text: ${JSON.stringify(edited(text, edits))}`,
    'module',
    `required: { ${[...required].flatMap((name) => (name ? loader(name) : []))} }`,
    ...(required.has(undefined) ? ['fallback: (name) => require(name)'] : []),
    `scope: { ${scope} }`,
  ];
  return `${HOST_GLOBAL}.script(${JSON.stringify(path)}, {\n${fields.join(',\n')}\n});`;
}

/** Each name is a string literal, or undefined for one that is computed. */
function loadsOf({ tree, scopes }: Analysis) {
  const required = new Set<string | undefined>();
  const imported = new Set<string | undefined>();
  const edits: Edit[] = [];
  const uses = scopes.globalScope?.through.filter(({ identifier }) => identifier.name === 'require');
  const requires = new Set<unknown>(uses?.map(({ identifier }) => identifier));
  walk(tree, (node, parent) => {
    if (node.type === 'ImportExpression') {
      imported.add(node.options ? undefined : literalOf(node.source));
      edits.push({ start: node.start, end: node.start + IMPORT.length, text: IMPORT });
    }
    if (!requires.has(node) || parent.type === 'MemberExpression' || parent.type === 'UnaryExpression') return;
    const isCalled = parent.type === 'CallExpression' && parent.callee === node;
    required.add(isCalled ? literalOf(parent.arguments[0]) : undefined);
  });
  return { required, imported, edits };
}

function literalOf(node: Node | undefined): string | undefined {
  if (node?.type === 'Literal') return JSON.stringify(String(node.value));
  const isPlain = node?.type === 'TemplateLiteral' && node.expressions.length === 0;
  return isPlain ? JSON.stringify(node.quasis[0]?.value.cooked) : undefined;
}
