import { isBuiltin } from 'node:module';
import { isAbsolute } from 'node:path';
import { type BuildOptions, build, type Plugin } from 'esbuild';
import { OWN, usualName } from '../adapters/tools.js';
import type { RuntimeBundling } from '../core/runtime.js';
import { DenoConfigs } from '../project/deno.js';
import { isFile } from '../project/files/paths.js';
import { readSource } from '../project/files/read.js';
import { packageOf } from '../project/packages.js';
import { DenoImports } from './deno-imports.js';

const RESOLVING = Symbol('resolving');
const CODE = /\.[cm]?[jt]sx?$/;

interface Imports {
  /** Other files of the project, by absolute path. */
  files: Set<string>;
  /** Everything else, by its usual name. */
  others: Set<string>;
}

/** The imports of `entries` and of all the project's code that they reach. Nothing is run, and a fault stops nothing. */
export async function importGraph(root: string, entries: string[]): Promise<Map<string, Imports>> {
  const graph = new Map<string, Imports>();
  const denoConfigs = new DenoConfigs();
  const byDenoConfig = (importer: string, path: string) => {
    const { target } = denoConfigs.resolve(importer, path) ?? {};
    return target && isFile(target) ? target : '';
  };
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
          : (await resolve(path, { importer, resolveDir, kind, pluginData: RESOLVING })).path ||
            byDenoConfig(importer, path);
        // The runner may be linked in from a checkout.
        const isOwn = isAbsolute(found) && !packageOf(found) && path !== OWN.specifier;
        if (isOwn) graph.get(importer)?.files.add(found);
        else graph.get(importer)?.others.add(usualName(path));
        return isOwn && CODE.test(found) ? { path: found } : { external: true };
      });
    },
  };
  // Bench files are found before a runtime is chosen, and are the same for each.
  await scan(root, entries, { platform: 'node', plugins: [plugin] });
  return graph;
}

/** A file, and each file of the project that it reaches. */
export function reachedFrom(graph: Map<string, Imports>, path: string): Set<string> {
  const reached = new Set([path]);
  for (const file of reached) for (const imported of graph.get(file)?.files ?? []) reached.add(imported);
  return reached;
}

/** These scripts and every file that they import. A fault hides only what lies behind it. */
export async function withImports(root: string, scripts: string[], runtime: RuntimeBundling): Promise<string[]> {
  const files = new Set(scripts);
  const noter: Plugin = {
    name: 'noter',
    setup: ({ onLoad }) => onLoad({ filter: /./, namespace: 'file' }, ({ path }) => void files.add(path)),
  };
  const plugins = [...runtime.plugins(), new DenoImports({ root, runtime }).plugin(), noter];
  await scan(root, scripts, { platform: runtime.platform, conditions: runtime.conditions([]), plugins });
  return [...files].sort();
}

/** A build that is made only for what its plugins see. One entry imports all the files, so that none is printed twice. */
async function scan(root: string, paths: string[], options: BuildOptions): Promise<void> {
  const stdin = { contents: paths.map((path) => `import(${JSON.stringify(path)});`).join('\n'), resolveDir: root };
  await build({
    ...options,
    stdin,
    absWorkingDir: root,
    format: 'esm',
    bundle: true,
    write: false,
    logLevel: 'silent',
  }).catch(() => {});
}
