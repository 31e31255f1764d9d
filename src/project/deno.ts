import { join, resolve } from 'node:path';
import { isRecord } from '../core/util.js';
import { ancestors } from './files/paths.js';
import { readLoosely } from './tsconfig.js';

export const DENO_CONFIGS = ['deno.json', 'deno.jsonc'];

/** One line of the `imports` of a `deno.json`. Neither side has the slash that stands for a folder. */
export interface Mapping {
  name: string;
  /** An absolute path, or else a URL such as `jsr:@std/path@1`. */
  target: string;
  isLocal: boolean;
}

/** The mapping that holds for an import in `folder`: the longest name, in the nearest file that has one. */
export function mappingOf(folder: string, specifier: string): Mapping | undefined {
  return ancestors(folder)
    .flatMap(mappingsIn)
    .find(({ name }) => specifier === name || specifier.startsWith(`${name}/`));
}

function mappingsIn(folder: string): Mapping[] {
  const imports = DENO_CONFIGS.map((file) => readLoosely(join(folder, file)).imports).find(isRecord);
  return Object.entries(imports ?? {})
    .map(([name, given]) => {
      const target = String(given).replace(/\/$/, '');
      const isLocal = target.startsWith('.');
      return { name: name.replace(/\/$/, ''), target: isLocal ? resolve(folder, target) : target, isLocal };
    })
    .sort((a, b) => b.name.length - a.name.length);
}
