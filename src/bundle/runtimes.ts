import { dirname } from 'node:path';
import type { Plugin, PluginBuild } from 'esbuild';
import { usualName } from '../adapters/tools.js';
import type { RuntimeName } from '../core/runtime.js';
import { mappingOf } from '../project/deno.js';
import { packageOf } from '../project/packages.js';
import { conditionsOf } from '../worker/conditions.js';
import { attemptBuild } from './build.js';

/** Bun has its own `ws` and `undici`, and uses them even where the packages are installed. */
const OF_BUN = /^(bun|bun:.*|ws|undici)$/;
/** What Deno fetches and keeps in its own cache. */
const OF_DENO = /^(jsr|npm|https?):/;
const MAPPED = Symbol('mapped');

/** Leaves to Bun and Deno what only they can load, and follows the `imports` of `deno.json`. */
export function runtimeModules(runtime: RuntimeName | undefined): Plugin {
  return {
    name: 'runtime',
    setup(build) {
      if (runtime === 'bun') build.onResolve({ filter: OF_BUN }, ({ path }) => ({ path, external: true }));
      if (runtime === 'deno') resolveAsDeno(build);
    },
  };
}

function resolveAsDeno(build: PluginBuild): void {
  build.onResolve({ filter: /^[^./]/, namespace: 'file' }, ({ path, importer, resolveDir, kind, pluginData }) => {
    if (pluginData === MAPPED || kind === 'entry-point') return undefined;
    const mapping = packageOf(importer) ? undefined : mappingOf(dirname(importer), path);
    const target = usualName(mapping ? mapping.target + path.slice(mapping.name.length) : path);
    if (OF_DENO.test(target)) return { path: target, external: true };
    return mapping && build.resolve(target, { importer, resolveDir, kind, pluginData: MAPPED });
  });
}

export function importsFromDeno(code: string): boolean {
  return /(?:\bfrom |\bimport[ (])"(?:jsr|npm|https?):/.test(code);
}

/** These scripts and every file that they import. A fault hides only what lies behind it. */
export async function withImports(root: string, scripts: string[], runtime: RuntimeName): Promise<string[]> {
  const files = new Set(scripts);
  const noter: Plugin = {
    name: 'noter',
    setup: ({ onLoad }) => onLoad({ filter: /./, namespace: 'file' }, ({ path }) => void files.add(path)),
  };
  await attemptBuild({
    stdin: { contents: scripts.map((path) => `import(${JSON.stringify(path)});`).join('\n'), resolveDir: root },
    absWorkingDir: root,
    bundle: true,
    write: false,
    format: 'esm',
    platform: 'node',
    conditions: conditionsOf(runtime, []),
    plugins: [runtimeModules(runtime), noter],
    logLevel: 'silent',
  });
  return [...files].sort();
}
