import type { Node } from 'oxc-parser';
import type { Edit } from '../core/text-edits.js';
import { walk } from '../project/syntax.js';
import type { Originals } from './names.js';
import { analyse, type Scope, type Variable } from './scopes.js';

/** The place of an edit that goes before all the statements of the bundle, and not into the part that was given. */
export const TOP_OF_BUNDLE = -1;

type Identifier = Extract<Node, { type: 'Identifier' }>;

/**
 * A variable gets its name back where that hides no other. Elsewhere its function is defined as a property of that
 * name, which is how the language names one. Setting `name` instead would leave V8 with a slower object. Undefined if
 * this part of the bundle is not whole statements.
 */
export function editsOfNames(code: string, originals: Originals): Edit[] | undefined {
  const analysis = analyse(code, 'module');
  if (!analysis) return undefined;
  const originalOf = ({ start }: Identifier) => originals.get(start);
  const parents = new Map<unknown, Node>();
  walk(analysis.tree, (node, parent) => {
    if (node.type === 'Identifier' && (originalOf(node) || parent.type === 'Property')) parents.set(node, parent);
  });

  const { scopes } = analysis.scopes;
  const renames = new Map<Variable, string>();
  // A variable of the top level is used in other parts too.
  for (const variable of scopes.flatMap(({ type, variables }) => (type === 'module' ? [] : variables))) {
    const name = !isOwnNameOfDeclaration(variable) && placesOf(variable).map(originalOf).find(Boolean);
    if (name && canRename(variable, name, renames)) renames.set(variable, name);
  }
  const renamed = new Map([...renames].flatMap(([variable, name]) => placesOf(variable).map((at) => [at, name])));
  const edits = [...renamed].map(([place, name]) => {
    const parent = parents.get(place);
    const key = parent?.type === 'Property' && parent.shorthand ? `${place.name}: ` : '';
    return { start: place.start, end: place.end, text: key + name.padEnd(place.name.length) };
  });

  for (const scope of scopes.filter((scope) => runsOnce(scope, code))) {
    const declared = scope.variables.flatMap(({ identifiers }) => identifiers);
    for (const place of new Set([...declared, ...scope.references.map((use) => use.identifier)] as Identifier[])) {
      const name = !renamed.has(place) && originalOf(place);
      if (name) edits.push(...asProperty(parents.get(place), name, scope));
    }
  }
  return edits;
}

/** A class declaration makes two variables, one around it and one in it. They are renamed as one. */
function isOwnNameOfDeclaration({ scope, defs }: Variable): boolean {
  return scope.type === 'class' && defs[0]?.node.type === 'ClassDeclaration';
}

function usesOf({ scope, name, references, defs }: Variable): Variable['references'] {
  if (defs[0]?.type !== 'ClassName') return references;
  const inner = scope.childScopes.flatMap((child) => child.set.get(name) ?? []).filter(isOwnNameOfDeclaration);
  return [...references, ...inner.flatMap((variable) => variable.references)];
}

function placesOf(variable: Variable): Identifier[] {
  return [...new Set([...variable.identifiers, ...usesOf(variable).map((use) => use.identifier)])] as Identifier[];
}

function canRename(variable: Variable, name: string, renames: Map<Variable, string>): boolean {
  const { scope } = variable;
  const declares = ({ variables }: Scope) => variables.some((other) => (renames.get(other) ?? other.name) === name);
  const hides = scope.through.some(
    ({ identifier, resolved }) => ((resolved && renames.get(resolved)) ?? identifier.name) === name,
  );
  const isHidden = (from: Scope | null): boolean =>
    !!from && (declares(from) || (from !== scope && isHidden(from.upper)));
  return !hides && !declares(scope) && !usesOf(variable).some(({ from }) => isHidden(from));
}

function asProperty(definition: Node | undefined, name: string, scope: Scope): Edit[] {
  const around = ({ start, end }: Node, before = '', after = ''): Edit[] => [
    { start, end: start, text: `${before}{ ${name}: ` },
    { start: end, end, text: ` }.${name}${after}` },
  ];
  const blank = ({ start, end }: Node): Edit => ({ start, end, text: ' '.repeat(end - start) });
  switch (definition?.type) {
    case 'VariableDeclarator':
      return isAnonymous(definition.init) ? around(definition.init) : [];
    case 'AssignmentExpression':
      return isAnonymous(definition.right) ? around(definition.right) : [];
    case 'ClassDeclaration':
      return definition.id ? [...around(definition, `let ${definition.id.name} = `, ';'), blank(definition.id)] : [];
    case 'FunctionDeclaration': {
      // A declaration is ready from the start of its scope, so a function that is ready as early makes it there.
      const own = definition.id?.name;
      const block = scope.block as Node;
      const start = block.type === 'FunctionExpression' && block.body ? block.body.start + 1 : TOP_OF_BUNDLE;
      const made = around(definition, `function ${own}$make() { return `, '; }');
      const call = { start, end: start, text: `let ${own} = ${own}$make();` };
      const isSole = scope.set.get(own ?? '')?.defs.length === 1;
      return definition.id && isSole ? [call, ...made, blank(definition.id)] : [];
    }
    default:
      return [];
  }
}

function isAnonymous(node: Node | null | undefined): node is Node {
  if (node?.type === 'ArrowFunctionExpression') return true;
  return (node?.type === 'FunctionExpression' || node?.type === 'ClassExpression') && !node.id;
}

/** The top level of the bundle, or of a module that it loads on demand. Nothing is added to code that can be timed. */
function runsOnce({ type, block }: Scope, code: string): boolean {
  const { start } = block as Node;
  if (type !== 'function' || code[start - 1] !== '"') return type === 'module';
  return /__(commonJS|esm)\d*\(\{\n {2}(async )?".*"$/.test(code.slice(0, start));
}
