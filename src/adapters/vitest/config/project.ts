import { existsSync, readFileSync } from 'node:fs';
import { isAbsolute, join } from 'node:path';
import { type Alias, type Globals, type Plugins, ROOT_MARK, type VitestSettings } from '../../../core/bundling.js';
import { isFile, portable, quietly } from '../../../project/files/paths.js';
import { ignoredAmong } from '../../../project/git.js';
import type { VitestProject } from './process.js';

const parsed = (code: string): unknown => quietly(() => JSON.parse(code));

const NAME = /^[a-z_$][\w$]*(\.[a-z_$][\w$]*)*$/i;

/** What of a project goes into bundles and snapshots, and what is given only to running processes. */
interface Values {
  settings: VitestSettings;
  globals: Globals;
  /** The variables of `globals` that are no secret. */
  publicEnv: Record<string, string>;
}

export interface OpenProject extends Omit<VitestProject, 'plugins'> {
  shownAs: string;
  /** The project's own plugins, if it has any that bear on modules. */
  plugins: Plugins | undefined;
  /** They are worked out on first use, since that starts git. */
  values(): Values;
}

/**
 * A value may come from a `.env` file or from the shell, in any disguise. So it is stored only where it is a boolean, or
 * stands in the text of the config. `define` is that of `.benchrc.json`, which wins.
 */
export function valuesOf(root: string, project: VitestProject, define: Record<string, string>): Values {
  const ignored = ignoredAmong(root, project.configFiles);
  const files = project.configFiles.filter((path) => isFile(path) && !ignored.has(path));
  const text = files.map((path) => readFileSync(path, 'utf8')).join('\n');
  const isPublic = (value: unknown) =>
    typeof value === 'boolean' || value === null || (typeof value !== 'object' && text.includes(String(value)));

  const defines = Object.entries(project.define).filter(([name]) => NAME.test(name) && !Object.hasOwn(define, name));
  const values = defines
    .map(([name, code]) => [name, parsed(code)] as const)
    .filter(([, value]) => value !== undefined);
  const inlined = defines.filter(([, code]) =>
    parsed(code) === undefined ? NAME.test(code) && isPublic(code) : isPublic(parsed(code)),
  );
  const isOverruled = (name: string) => [`process.env.${name}`, `import.meta.env.${name}`].some((key) => key in define);
  const env = Object.entries(project.env).filter(([name]) => !isOverruled(name));
  const { conditions, extensions, jsx, defaultJsxRuntime } = project;
  const alias = project.alias.map((given) => portableAlias(root, project.root, given));
  return {
    settings: { alias, define: Object.fromEntries(inlined), conditions, extensions, jsx, defaultJsxRuntime },
    globals: { env: Object.fromEntries(env), values: Object.fromEntries(values) },
    publicEnv: Object.fromEntries(env.filter(([name, value]) => isPublic(name) && isPublic(value))),
  };
}

/** For Vite, `/src` is in the project if it is there. */
function portableAlias(root: string, home: string, alias: Alias): Alias {
  const { replacement } = alias;
  if (!isAbsolute(replacement)) return alias;
  const [, first = ''] = replacement.split(/[\\/]/);
  const isOnDisk = first === home.split(/[\\/]/)[1];
  // Such as the id of a virtual module.
  if (!isOnDisk && !existsSync(join(home, first)) && !existsSync(`/${first}`)) return alias;
  const path = !isOnDisk && existsSync(join(home, first)) ? join(home, replacement) : replacement;
  return { ...alias, replacement: `${ROOT_MARK}/${portable(root, path)}${replacement.endsWith('/') ? '/' : ''}` };
}

export function once<T>(make: () => T): () => T {
  let made: T | undefined;
  return () => (made ??= make());
}
