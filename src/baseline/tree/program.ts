import { existsSync, realpathSync } from 'node:fs';
import { delimiter, isAbsolute } from 'node:path';
import type { Bundle } from '../../bundle/bundle.js';
import type { Bundler } from '../../bundle/bundler.js';
import { nodeArgsOf } from '../../bundle/tsconfig.js';
import type { Program } from '../../core/benchmark.js';
import { isWithin, quietly } from '../../project/files/paths.js';
import { topOf } from '../../project/git.js';
import type { Settings } from '../../project/settings.js';
import type { Tree } from './tree.js';

/** The project may be the home folder, or hold the folder for temporary files. */
const OF_THE_USER = /^(HOME|USERPROFILE|TMPDIR|TE?MP)$/i;

/** A bundle of a tree, ready to run there with that tree's own flags. */
export function programIn(
  tree: Tree,
  bundler: Pick<Bundler, 'stage'>,
  bundle: Bundle,
  settings: Pick<Settings, 'conditions' | 'nodeArgs'>,
): Program {
  return { ...bundler.stage(bundle, tree.root), nodeArgs: nodeArgsOf(tree.root, settings), env: variablesFor(tree) };
}

/** The variables that lead into the working folder, such as `PWD` and `NODE_PATH`, changed to lead into the tree. */
function variablesFor(tree: Tree): Record<string, string> {
  const top = topOf(tree.working.root);
  const moved = (path: string) => {
    const real = isAbsolute(path) && quietly(() => realpathSync(path));
    if (!real || !isWithin(top, real) || isWithin(real, tree.folder) || !existsSync(tree.pathOf(real))) return path;
    return tree.pathOf(real) + (/[\\/]$/.exec(path)?.[0] ?? '');
  };
  const variables: Record<string, string> = {};
  for (const [name, value = ''] of Object.entries(process.env)) {
    const inTree = value.split(delimiter).map(moved).join(delimiter);
    if (inTree !== value && !OF_THE_USER.test(name)) variables[name] = inTree;
  }
  return variables;
}
