import type { Node } from 'oxc-parser';
import { type Edit, edited, replacement, withLead } from '../../../core/text-edits.js';
import { parse } from '../../../project/syntax.js';
import { isInside, liveNodes, viCallOf } from './syntax.js';

const HOISTED = ['mock', 'unmock', 'hoisted'];

/**
 * Has `vi.mock` and `vi.hoisted` run before the imports of their file. Each such statement becomes a function, and
 * `runner`, which the file now imports first, calls them through the export `__hoisted`: a function exists before its
 * module has run. So a factory still sees the file's variables, and the imports stay static.
 */
export function withHoisting(path: string, text: string, isEntry: boolean, runner: string): string {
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
  const lead = `import ${JSON.stringify(runner)};`;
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
