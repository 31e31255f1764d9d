import { resolve } from 'node:path';
import type { Bundle } from '../../bundle/bundle.js';
import { isWithin, portable } from '../../project/files/paths.js';
import { WAY_TO_ROOT } from '../../project/scratch.js';

/** In esbuild's output, an import that is left to Node and leads up. */
const EXTERNAL_PATH = /(?:from |import |import\()"(\.\.\/[^"\n]+)"/g;

/**
 * The code of a bundle that was built in a copy of the project, as if it had been built at `root`. Installed packages
 * are linked into such a copy, so its bundle names them by paths that lead out of `scratch`, which holds the copy.
 */
export function asIfBuiltInPlace(
  { code, inputs }: Bundle,
  copy: { scratch: string; root: string },
  root: string,
): string {
  const externals = [...code.matchAll(EXTERNAL_PATH)].map(([, path = '']) => path.slice(WAY_TO_ROOT.length));
  const ways = new Set([...inputs, ...externals].flatMap((path) => /^\.\.\/.*?node_modules\//.exec(path)?.[0] ?? []));
  const linked = [...ways].filter((way) => !isWithin(copy.scratch, resolve(copy.root, way)));
  return linked.reduce((text, way) => text.replaceAll(way, () => `${portable(root, resolve(copy.root, way))}/`), code);
}
