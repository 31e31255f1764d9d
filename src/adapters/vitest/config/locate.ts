import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { ancestors, isFile, isWithin } from '../../../project/files/paths.js';
import { topOf } from '../../../project/git.js';
import { readLoosely } from '../../../project/tsconfig.js';

const ENDINGS = ['ts', 'mts', 'cts', 'js', 'mjs', 'cjs'];
const named = (stems: string[], endings: string[]) => stems.flatMap((stem) => endings.map((end) => `${stem}.${end}`));
/** In vitest's order. */
const CONFIG_NAMES = named(['vitest.config', 'vite.config'], ENDINGS);
/** Up to vitest 3, which finds such a file by itself. */
const WORKSPACE_NAMES = named(['vitest.workspace', 'vitest.projects'], [...ENDINGS, 'json']);
const BENCH_SCRIPT = /\bvitest\s[^&|;]*/g;
const CONFIG_FLAG = /\s(?:--config|-c)[\s=]+["']?([^\s"']+)/;

export interface ConfigPlace {
  /** Where vitest would be started. */
  folder: string;
  file: string;
  isWorkspace: boolean;
}

/** The config of the root: the one that the `vitest` setting names, or else the nearest in the repository. */
export function configOfRoot(root: string, given: string | undefined): ConfigPlace | undefined {
  if (given !== undefined) return { folder: root, file: resolve(root, given), isWorkspace: false };
  const top = topOf(root);
  const folders = ancestors(root).filter((folder) => isWithin(top, folder));
  return folders.map(configIn).find(Boolean);
}

/** The config of the nearest package below the root that holds this file and has one. */
export function configOfPackage(root: string, path: string): ConfigPlace | undefined {
  const folders = ancestors(dirname(path)).filter((folder) => folder !== root && isWithin(root, folder));
  return folders
    .filter((folder) => isFile(join(folder, 'package.json')))
    .map(configIn)
    .find(Boolean);
}

function configIn(folder: string): ConfigPlace | undefined {
  const names = [...namedByScripts(folder), ...CONFIG_NAMES, ...WORKSPACE_NAMES];
  const name = names.find((file) => isFile(resolve(folder, file)));
  return name ? { folder, file: resolve(folder, name), isWorkspace: WORKSPACE_NAMES.includes(name) } : undefined;
}

/** What the package's own scripts give `vitest bench` as its config. */
function namedByScripts(folder: string): string[] {
  const scripts = Object.values(readLoosely(join(folder, 'package.json')).scripts ?? {});
  const commands = scripts.flatMap((script) => String(script).match(BENCH_SCRIPT) ?? []);
  const names = commands
    .filter((command) => /\sbench(\s|$)/.test(command))
    .map((command) => CONFIG_FLAG.exec(command)?.[1]);
  return names.includes(undefined) ? [] : (names as string[]);
}

/** The folder of the package that an import in `folder` gets by this name. */
export function installedIn(folder: string, name: string): string | undefined {
  try {
    return dirname(createRequire(join(folder, 'package.json')).resolve(`${name}/package.json`));
  } catch {
    return undefined;
  }
}
