import { existsSync, readFileSync } from 'node:fs';
import { isAbsolute, join } from 'node:path';
import { type Alias, type Globals, type Plugins, ROOT_MARK, type VitestSettings } from '../../../core/bundling.js';
import { isFile, portable } from '../../../project/files/paths.js';
import { ignoredAmong } from '../../../project/ignored.js';
import type { VitestProcess, VitestProject } from './process.js';

const NAME = /^[a-z_$][\w$]*(\.[a-z_$][\w$]*)*$/i;

/** What of a project goes into bundles and snapshots, and what is given only to running processes. */
interface Values {
  settings: VitestSettings;
  globals: Globals;
  /** The variables of `globals` that are no secret. */
  publicEnv: Record<string, string>;
}

/** A project of a config that has been read. */
export class OpenProject {
  readonly resolved: VitestProject;
  /** The name of the config file. */
  readonly shownAs: string;
  /** The project's own plugins, if it has any that bear on modules. */
  readonly plugins: Plugins | undefined;
  readonly #tree: { root: string; define: Record<string, string> };
  #values: Values | undefined;

  /** `project` is its number in the `process` that runs its plugins. */
  constructor(
    tree: { root: string; define: Record<string, string> },
    resolved: VitestProject,
    { shownAs, process, project }: { shownAs: string; process: VitestProcess; project: number },
  ) {
    this.#tree = tree;
    this.resolved = resolved;
    this.shownAs = shownAs;
    if (resolved.plugins.length === 0) return;
    this.plugins = {
      root: tree.root,
      resolve: (specifier, importer) => process.ask('resolve', { project, specifier, importer }),
      load: (id) => process.ask('load', { project, id }),
      transform: (id, code, isLoaded) => process.ask('transform', { project, id, code, isLoaded }),
    };
  }

  /** Worked out on first use, since that starts git. */
  get values(): Values {
    this.#values ??= valuesOf(this.#tree.root, this.resolved, this.#tree.define);
    return this.#values;
  }
}

/**
 * A value may come from a `.env` file or from the shell, in any disguise. So it is stored only where it is a boolean, or
 * stands in the text of the config. `define` is that of `.benchrc.json`, which wins.
 */
function valuesOf(root: string, project: VitestProject, define: Record<string, string>): Values {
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

function parsed(code: string): unknown {
  try {
    return JSON.parse(code);
  } catch {
    return undefined;
  }
}
