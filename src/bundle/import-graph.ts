import { isBuiltin } from 'node:module';
import { isAbsolute } from 'node:path';
import { build, type Plugin } from 'esbuild';
import { OWN, usualName } from '../adapters/tools.js';
import { readSource } from '../project/files/source.js';
import { packageOf } from '../project/packages.js';

const RESOLVING = Symbol('resolving');
const CODE = /\.[cm]?[jt]sx?$/;

/** What one file of the project imports. */
export interface Imports {
  /** Other files of the project, by absolute path. */
  files: Set<string>;
  /** Everything else, by its usual name. */
  others: Set<string>;
}

/** The imports of `entries` and of all the project's code that they reach. Nothing is run, and a fault stops nothing. */
export async function importGraph(root: string, entries: string[]): Promise<Map<string, Imports>> {
  const graph = new Map<string, Imports>();
  const plugin: Plugin = {
    name: 'import-graph',
    setup({ onResolve, onLoad, resolve }) {
      onLoad({ filter: /./ }, async ({ path }) => {
        graph.set(path, { files: new Set(), others: new Set() });
        const loader = /\.[cm]?ts$/.test(path) ? 'ts' : path.endsWith('.tsx') ? 'tsx' : 'jsx';
        return { contents: await readSource(path), loader };
      });
      onResolve({ filter: /./ }, async ({ path, importer, resolveDir, kind, pluginData }) => {
        if (pluginData === RESOLVING || kind === 'entry-point') return undefined;
        const found = isBuiltin(path)
          ? ''
          : (await resolve(path, { importer, resolveDir, kind, pluginData: RESOLVING })).path;
        // The runner may be linked in from a checkout.
        const isOwn = isAbsolute(found) && !packageOf(found) && path !== OWN.specifier;
        if (isOwn) graph.get(importer)?.files.add(found);
        else graph.get(importer)?.others.add(usualName(path));
        return isOwn && CODE.test(found) ? { path: found } : { external: true };
      });
    },
  };
  // One entry imports them all, so that no file is printed twice.
  const contents = entries.map((path) => `import(${JSON.stringify(path)});`).join('\n');
  const options = {
    stdin: { contents, resolveDir: root },
    absWorkingDir: root,
    platform: 'node',
    format: 'esm',
  } as const;
  await build({ ...options, bundle: true, write: false, plugins: [plugin], logLevel: 'silent' }).catch(() => {});
  return graph;
}

/** A file, and each file of the project that it reaches. */
export function reachedFrom(graph: Map<string, Imports>, path: string): Set<string> {
  const reached = new Set([path]);
  for (const file of reached) for (const imported of graph.get(file)?.files ?? []) reached.add(imported);
  return reached;
}
