import { edited, withLead } from '../../../core/text-edits.js';
import { parse } from '../../../project/syntax.js';
import { VITEST_EXPORTS } from '../api/exports.js';
import { blocksIn, nodesIn } from './syntax.js';

/** Gives a bench file its `import.meta.vitest`. It has only the exports that the file names, so no more is loaded. */
export function withVitestMeta(path: string, text: string): string {
  const tree = parse(path, text);
  const uses = (tree ? nodesIn(tree) : []).filter(
    ({ type, start, end }) => type === 'MemberExpression' && text.slice(start, end) === 'import.meta.vitest',
  );
  if (uses.length === 0) return text;
  // Replaced, since projects often `define` it as undefined for their builds.
  const replaced = edited(
    text,
    uses.map(({ start, end }) => ({ start, end, text: '__vitest' })),
  );
  const names = VITEST_EXPORTS.filter((name) => new RegExp(`\\b${name}\\b`).test(replaced));
  const imported = names.map((name) => `${name} as __vitest_${name}`);
  const fields = names.map((name) => `${name}: __vitest_${name}`);
  return withLead(replaced, `import { ${imported} } from "vitest"; var __vitest = { ${fields} };`);
}

/** The baseline's text of a file, with the candidate's benchmarks in it. It stays as it was where they cannot be told from its code. */
export function withBlocksOf(path: string, baseline: string, candidate: string): string {
  const [baselineTree, candidateTree] = [parse(path, baseline), parse(path, candidate)];
  if (!baselineTree || !candidateTree) return baseline;
  const blocks = blocksIn(candidateTree, candidate).map(({ start, end }) => candidate.slice(start, end));
  if (blocks.length === 0) return baseline;
  const places = blocksIn(baselineTree, baseline);
  const inPlace = places.length === blocks.length;
  const edits = places.map(({ start, end }, index) => ({
    start,
    end,
    text: inPlace ? (blocks[index] as string) : ';',
  }));
  return [edited(baseline, edits), ...(inPlace ? [] : blocks)].join('\n');
}
