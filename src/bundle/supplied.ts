import { join } from 'node:path';
import type { Metafile, OnResolveArgs, Plugin, PluginBuild } from 'esbuild';
import { importsAny, importsModule, OWN, TOOLS, usualName } from '../adapters/tools.js';
import { VITEST_GLOBALS } from '../adapters/vitest/api/exports.js';
import { findUp } from '../project/files/paths.js';
import { packageOf } from '../project/packages.js';
import { HOST_GLOBAL } from '../worker/api/host.js';

/** The modules that the runner supplies at run time, so that a bundle holds none of the runner's code. */
const SUPPLIED = new Map([OWN, ...TOOLS].map((tool) => [tool.specifier, tool]));
const LOOKING = Symbol('looking');

/** Injected, to give vitest's globals to a file that uses them. A bundle holds only those that it does use. */
export const GLOBALS_MODULE = 'ratchet-bench:globals';
/** Its name among the inputs of a build. */
export const GLOBALS_INPUT = 'supplied-globals:vitest';

/** Whether an input of a build is one of these modules, and so no file. */
export function isSupplied(input: string): boolean {
  return input.startsWith('supplied:') || input === GLOBALS_INPUT;
}

/** Whether the bundle of `file` was given a tool that it only uses as a library, since it registers with another. */
export function needsRealTools(code: string, file: string, metafile: Metafile): boolean {
  const tools = [...SUPPLIED.values()];
  const registering = tools.filter(({ specifier, registers }) => importsAny(code, specifier, registers));
  const givingWay = tools.filter(({ specifier, givesWay }) => givesWay && importsModule(code, specifier));
  if (registering.length === 0 || givingWay.length === 0) return false;

  const importersOf = ({ specifier }: { specifier: string }) =>
    Object.keys(metafile.inputs).filter((input) =>
      metafile.inputs[input]?.imports.some(({ path }) => path === `supplied:${specifier}`),
    );
  // A helper that imports several of the tools that run a script lets its caller choose, as by a variable.
  const choosers = registering.every(({ scriptExports }) => scriptExports) ? registering.flatMap(importersOf) : [];
  return givingWay.flatMap(importersOf).some((importer) => importer === file || !choosers.includes(importer));
}

/** With `realTools`, those that give way are bundled like any other package. */
export function suppliedModules(realTools = false): Plugin {
  const names = [...SUPPLIED.values()].filter(({ givesWay }) => !(givesWay && realTools)).map((tool) => tool.specifier);
  return {
    name: 'supplied',
    setup(build) {
      build.onResolve({ filter: new RegExp(`^(${names.join('|')})$`) }, async (request) => {
        const { path, pluginData } = request;
        if (SUPPLIED.get(path)?.givesWay && (pluginData === LOOKING || (await isOtherCode(build, request)))) return;
        return { path, namespace: 'supplied', pluginData: request.resolveDir };
      });
      build.onResolve({ filter: /^(npm:|vite-plus\/)/ }, ({ path, importer, resolveDir, kind }) =>
        usualName(path) === path ? undefined : build.resolve(usualName(path), { importer, resolveDir, kind }),
      );
      build.onResolve({ filter: new RegExp(`^${GLOBALS_MODULE}$`) }, () => ({
        path: 'vitest',
        namespace: 'supplied-globals',
      }));
      build.onLoad({ filter: /./, namespace: 'supplied-globals' }, () => ({
        contents: `export { ${VITEST_GLOBALS} } from 'vitest';`,
      }));
      build.onLoad({ filter: /./, namespace: 'supplied' }, ({ path, pluginData }) => {
        const holder = SUPPLIED.get(path)?.versioned && findUp(pluginData, join('node_modules', path, 'package.json'));
        if (!holder) return { contents: textOf(path) };
        // As an import, the manifest is stored in a snapshot, so the baseline gets its version too.
        const told = `import { version } from './package.json'; ${HOST_GLOBAL}.api("${path}", "$version")(version);`;
        return { contents: `${told}\n${textOf(path)}`, resolveDir: join(holder, 'node_modules', path) };
      });
    },
  };
}

/** Whether the name leads to a workspace, a file of the project or another package. */
async function isOtherCode(build: PluginBuild, { path, importer, resolveDir, kind }: OnResolveArgs): Promise<boolean> {
  const found = await build.resolve(path, { importer, resolveDir, kind, pluginData: LOOKING });
  return found.namespace === 'file' && !found.external && packageOf(found.path)?.name !== path;
}

function textOf(specifier: string): string {
  const { exports = [], commonJs } = SUPPLIED.get(specifier) ?? {};
  const value = (name: string) => `/* @__PURE__ */ ${HOST_GLOBAL}.api("${specifier}", "${name}");`;
  if (commonJs) return `module.exports = ${value('default')}`;
  return exports.map((name) => `export ${name === 'default' ? name : `const ${name} =`} ${value(name)}`).join('\n');
}
