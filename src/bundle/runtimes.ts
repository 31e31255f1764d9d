import type { Plugin } from 'esbuild';
import type { RuntimeKind, RuntimeName } from '../core/runtime.js';
import { RUNTIMES } from '../runtimes/table.js';
import { attemptBuild } from './build.js';

export { importsFromDeno } from '../runtimes/deno.js';

/** @deprecated Pass the runtime itself. */
export function kindOf(runtime: RuntimeKind | RuntimeName = 'node'): RuntimeKind {
  return typeof runtime === 'string' ? RUNTIMES[runtime] : runtime;
}

/** @deprecated Use `runtime.bundling.plugins()`. */
export function runtimeModules(runtime: RuntimeName | undefined): Plugin {
  return kindOf(runtime).bundling.plugins()[0] ?? { name: 'runtime', setup() {} };
}

/** These scripts and every file that they import. A fault hides only what lies behind it. */
export async function withImports(
  root: string,
  scripts: string[],
  runtime: RuntimeKind | RuntimeName,
): Promise<string[]> {
  const { bundling } = kindOf(runtime);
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
    platform: bundling.platform,
    conditions: bundling.conditions([]),
    plugins: [...bundling.plugins(), noter],
    logLevel: 'silent',
  });
  return [...files].sort();
}
