import type { AnyNode, Identifier } from 'acorn';
import type { Originals } from './names.js';
import { analyse, type Edit, edited, type Scope, type Variable, walk } from './syntax.js';

/**
 * A variable gets its name back where that hides no other. Elsewhere its function is defined as a property of that
 * name, which is how the language names one. Setting `name` instead would leave V8 with a slower object.
 */
export function restoreNames(code: string, originals: Originals): string {
  const analysis = analyse(code, 'module');
  if (!analysis) return code;
  const parents = new Map<unknown, AnyNode>();
  walk(analysis.tree, (node, parent) => {
    if (node.type === 'Identifier' && (originals.has(node.start) || parent.type === 'Property')) {
      parents.set(node, parent);
    }
  });

  const renames = new Map<Variable, string>();
  const edits: Edit[] = [];
  for (const scope of analysis.scopes.scopes) {
    for (const variable of scope.variables) {
      const places = placesOf(variable).filter(({ start }) => originals.has(start));
      const name = places[0] && originals.get(places[0].start);
      if (!name || isOwnNameOfDeclaration(variable)) continue;
      if (canRename(variable, name, renames)) {
        renames.set(variable, name);
        continue;
      }
      for (const place of places) {
        const from = variable.references.find(({ identifier }) => identifier === place)?.from ?? scope;
        if (runsOnce(from, code)) edits.push(...asProperty(parents.get(place), name, scope, code));
      }
    }
  }
  for (const [variable, name] of renames) {
    for (const place of placesOf(variable)) {
      const parent = parents.get(place);
      const key = parent?.type === 'Property' && parent.shorthand ? `${place.name}: ` : '';
      edits.push({ start: place.start, end: place.end, text: key + name.padEnd(place.name.length) });
    }
  }
  return edited(code, edits);
}

/** A class declaration makes two variables, one around it and one in it. They are renamed as one. */
function isOwnNameOfDeclaration({ scope, defs }: Variable): boolean {
  return scope.type === 'class' && defs[0]?.node.type === 'ClassDeclaration';
}

function usesOf({ scope, name, references }: Variable): Variable['references'] {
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

function asProperty(definition: AnyNode | undefined, name: string, scope: Scope, code: string): Edit[] {
  const around = ({ start, end }: AnyNode, before = '', after = ''): Edit[] => [
    { start, end: start, text: `${before}{ ${name}: ` },
    { start: end, end, text: ` }.${name}${after}` },
  ];
  const blank = ({ start, end }: AnyNode): Edit => ({ start, end, text: ' '.repeat(end - start) });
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
      const start = startOfBody(scope, code);
      const made = around(definition, `function ${own}$make() { return `, '; }');
      const call = { start, end: start, text: `let ${own} = ${own}$make();` };
      const isSole = scope.set.get(own ?? '')?.defs.length === 1;
      return definition.id && isSole ? [call, ...made, blank(definition.id)] : [];
    }
    default:
      return [];
  }
}

function isAnonymous(node: AnyNode | null | undefined): node is AnyNode {
  if (node?.type === 'ArrowFunctionExpression') return true;
  return (node?.type === 'FunctionExpression' || node?.type === 'ClassExpression') && !node.id;
}

/** The top level of the bundle, or of a module that it loads on demand. Nothing is added to code that can be timed. */
function runsOnce({ type, block }: Scope, code: string): boolean {
  const { start } = block as AnyNode;
  return (
    type === 'module' || /__(commonJS|esm)\(\{\n {2}(async )?".*"$/.test(code.slice(Math.max(0, start - 4096), start))
  );
}

function startOfBody({ block }: Scope, code: string): number {
  const node = block as AnyNode;
  return node.type === 'FunctionExpression' ? node.body.start + 1 : code.indexOf('var require = ');
}
