import type { Plugin } from 'esbuild';
import { HOST_GLOBAL } from '../child/host.js';

/** The modules that the runner supplies at run time, so that a bundle holds none of the runner's code. */
const SUPPLIED: Record<string, string[]> = {
  'ratchet-bench': ['bench', 'blackBox', 'group', 'metric'],
  vitest: [
    ...['bench', 'describe', 'suite', 'test', 'it', 'expect', 'assert', 'chai', 'vi', 'vitest', 'inject'],
    ...['beforeAll', 'afterAll', 'beforeEach', 'afterEach', 'onTestFinished'],
  ],
  mitata: [
    ...['bench', 'baseline', 'group', 'summary', 'compact', 'boxplot', 'barplot', 'lineplot'],
    ...['run', 'measure', 'do_not_optimize'],
  ],
};

/** Injected, to give vitest's globals to a file that uses them. A bundle holds only those that it does use. */
export const GLOBALS_MODULE = 'ratchet-bench:globals';
export const GLOBALS = SUPPLIED.vitest?.filter((name) => !['assert', 'chai', 'inject', 'vitest'].includes(name)) ?? [];

export function suppliedModules(): Plugin {
  return {
    name: 'supplied',
    setup(build) {
      const filter = new RegExp(`^(${Object.keys(SUPPLIED).join('|')})$`);
      build.onResolve({ filter }, ({ path }) => ({ path, namespace: 'supplied' }));
      build.onResolve({ filter: new RegExp(`^${GLOBALS_MODULE}$`) }, () => ({
        path: 'vitest',
        namespace: 'supplied-globals',
      }));
      build.onLoad({ filter: /./, namespace: 'supplied-globals' }, () => ({
        contents: `export { ${GLOBALS} } from 'vitest';`,
      }));
      build.onLoad({ filter: /./, namespace: 'supplied' }, ({ path }) => ({
        contents: SUPPLIED[path]
          ?.map((name) => `export const ${name} = /* @__PURE__ */ ${HOST_GLOBAL}.api("${path}", "${name}");`)
          .join('\n'),
      }));
    },
  };
}
