import { dirname } from 'node:path';
import { transform } from 'esbuild';
import { compilerOptionsIn } from '../../bundle/tsconfig.js';
import { getOrInsert, groupBy } from '../../core/util.js';
import { portable } from '../../project/files/paths.js';
import { readSource } from '../../project/files/read.js';
import type { Tree } from './tree.js';
import type { Usage } from './working.js';

const TYPESCRIPT = /\.[cm]?tsx?$/;

/** By tree, whether each file compiles alike for both targets. The bench files share most of their sources. */
const alike = new WeakMap<Tree, Map<string, Promise<boolean>>>();

/**
 * Bundles are built for one fixed target. So where tsconfig's `target` differs between the sides, and makes other code
 * of a file, as it makes a WeakMap of `#x`, no measurement shows what that costs. Says so for the first such file.
 */
export async function doubtOnTarget(tree: Tree, { code, workload }: Usage): Promise<string | undefined> {
  const paths = code.filter((path) => TYPESCRIPT.test(path) && !workload.has(path) && tree.has(path));
  const known = getOrInsert(alike, tree, () => new Map());
  for (const [folder, files] of groupBy(paths, dirname)) {
    const [baseline, candidate] = [tree.pathOf(folder), folder].map(targetIn) as [string, string];
    if (baseline === candidate) continue;
    for (const path of files) {
      const compare = async () => (await compiled(path, baseline)) === (await compiled(path, candidate));
      if (await getOrInsert(known, path, compare)) continue;
      return (
        `The "target" of tsconfig has gone from ${baseline} to ${candidate}, so ${portable(tree.working.root, path)} ` +
        'compiles to different code. Both sides were bundled for the same target, which hides what that costs. ' +
        'To measure it, have the benchmark import your build output.'
      );
    }
  }
  return undefined;
}

/** Without one, the project's own bundler decides, and leaves the syntax as it is. */
function targetIn(folder: string): string {
  return String(compilerOptionsIn(folder).target ?? 'esnext').toLowerCase();
}

/** Undefined where esbuild cannot lower the file that far. */
async function compiled(path: string, target: string): Promise<string | undefined> {
  const loader = path.endsWith('x') ? 'tsx' : 'ts';
  const options = { loader, target, supported: { 'top-level-await': true }, logLevel: 'silent' } as const;
  return (await transform(await readSource(path), options).catch(() => undefined))?.code;
}
