import type { Node } from 'oxc-parser';
import { type Edit, edited } from '../core/text-edits.js';
import { unlessMissing } from '../project/native.js';

const TYPESCRIPT = /\.[cm]?tsx?$/;
const MAY_HAVE_ENUM = /(?<!\bconst )\benum\s+[\w$]+\s*\{/;
const MAKER = 'enumObject';

type Enum = Extract<Node, { type: 'TSEnumDeclaration' }>;

/**
 * esbuild replaces each use of an enum's member with its value, where tsc does that only for a `const enum`. This hides
 * each other enum of the top level in a function, so that its members are read from an object. Lines stay where they are.
 */
export async function withEnumObjects(path: string, text: string): Promise<string> {
  if (!TYPESCRIPT.test(path) || !MAY_HAVE_ENUM.test(text)) return text;
  const syntax = await unlessMissing(import('../project/syntax.js'));
  const tree = syntax?.parse(path, text);
  if (!syntax || !tree) return text;

  const enumsAndNamespaces: Node[] = [];
  syntax.walk(tree, (node) => {
    if (node.type === 'TSEnumDeclaration' || node.type === 'TSModuleDeclaration') enumsAndNamespaces.push(node);
  });
  const wordsOf = ({ start, end }: Node): string[] => text.slice(start, end).match(/[\w$]+/g) ?? [];
  const words = new Map(enumsAndNamespaces.map((node) => [node, new Set(wordsOf(node))]));
  // Another declaration may be merged with it, or count on from one of its values.
  const standsAlone = (own: Enum) => [...words].every(([node, named]) => node === own || !named.has(own.id.name));

  const edits = tree.body
    .map((statement) => (statement.type === 'ExportNamedDeclaration' ? statement.declaration : statement))
    .filter((node): node is Enum => node?.type === 'TSEnumDeclaration' && !node.const && !node.declare)
    .filter(standsAlone)
    .flatMap((node) => editsOf(node, text));
  return edited(text, edits);
}

function editsOf({ id, body, start, end }: Enum, text: string): Edit[] {
  const mayCall = body.members.some(
    ({ initializer: value }) => value && /[\w$)\]]\(/.test(text.slice(value.start, value.end)),
  );
  const annotation = mayCall ? '' : '/* @__PURE__ */ ';
  return [
    { start, end: start, text: `var ${id.name} = ${annotation}(function ${MAKER}() { ` },
    { start: end, end, text: ` return ${id.name}; })();` },
  ];
}

/** Whether a bundle has such an enum, which earlier releases inlined. */
export function hasEnumObjects(code: string): boolean {
  return code.includes(`function ${MAKER}`);
}
