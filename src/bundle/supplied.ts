import type { Plugin } from 'esbuild';
import { HOST_GLOBAL } from '../child/host.js';

/** The modules that the runner supplies at run time, so that a bundle holds none of the runner's code. */
const SUPPLIED: Record<string, string[]> = {
  'ratchet-bench': ['bench', 'blackBox', 'group', 'metric'],
};

export function suppliedModules(): Plugin {
  return {
    name: 'supplied',
    setup(build) {
      const filter = new RegExp(`^(${Object.keys(SUPPLIED).join('|')})$`);
      build.onResolve({ filter }, ({ path }) => ({ path, namespace: 'supplied' }));
      build.onLoad({ filter: /./, namespace: 'supplied' }, ({ path }) => ({
        contents: SUPPLIED[path]
          ?.map((name) => `export const ${name} = /* @__PURE__ */ ${HOST_GLOBAL}.api("${path}", "${name}");`)
          .join('\n'),
      }));
    },
  };
}
