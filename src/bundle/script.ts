import type { AnyNode } from 'acorn';
import { transform } from 'esbuild';
import { VITEST_GLOBALS } from '../adapters/vitest/api/exports.js';
import { HOST_GLOBAL } from '../worker/host.js';
import { type Analysis, analyse, type Edit, edited, walk } from './syntax.js';

/** Stands for the keyword `import`, and is as long. */
const IMPORT = '$mport';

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

function literalOf(node: AnyNode | undefined): string | undefined {
  if (node?.type === 'Literal') return JSON.stringify(String(node.value));
  const isPlain = node?.type === 'TemplateLiteral' && node.expressions.length === 0;
  return isPlain ? JSON.stringify(node.quasis[0]?.value.cooked) : undefined;
}
