import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { build, type Message, type OnResolveArgs, type Plugin } from 'esbuild';
import type { RuntimeKind, RuntimeName } from '../core/runtime.js';
import { isRecord } from '../core/util.js';
import { findUp } from '../project/files/paths.js';
import { readManifest } from '../project/packages.js';
import type { Settings } from '../project/settings.js';
import { kindOf } from './runtimes.js';
import { compilerOptionsIn } from './tsconfig.js';

type ConditionSettings = Pick<Settings, 'conditions' | 'nodeArgs'> & { runtime?: RuntimeKind | RuntimeName };

/** The export conditions of one bundle. They are its runtime's, without the `module` condition of bundlers. */
export class Conditions {
  /** The imports that tsconfig's conditions lead nowhere, such as to sources that were not published. */
  readonly unresolved = new Set<string>();
  readonly all: string[];
  /** Those that do not come from tsconfig. */
  readonly ofRuntime: string[];

  constructor(root: string, file: string, { conditions, nodeArgs, runtime }: ConditionSettings) {
    this.ofRuntime = [...new Set([...conditions, ...kindOf(runtime).bundling.conditions(nodeArgs)])];
    const custom = [root, dirname(join(root, file))].flatMap(customConditionsIn);
    this.all = [...new Set([...this.ofRuntime, ...custom])];
  }

  learn(errors: Message[]): void {
    if (this.all.length === this.ofRuntime.length) return;
    for (const { text } of errors) {
      const specifier = /^Could not resolve "([^.].*)"$/.exec(text)?.[1];
      if (specifier) this.unresolved.add(specifier);
    }
  }

  /** Goes on to the next condition for those imports, as tsc does. */
  plugin(): Plugin {
    return {
      name: 'conditions',
      setup: (build) => {
        if (this.unresolved.size === 0) return;
        build.onResolve({ filter: /^[^.]/, namespace: 'file' }, async (request) => {
          const path = this.unresolved.has(request.path) && (await resolveUnder(this.ofRuntime, request));
          return path ? { path } : undefined;
        });
      },
    };
  }
}

/** The file that an import leads to under other conditions than those of the build. */
export async function resolveUnder(
  conditions: string[],
  { path, importer, resolveDir, kind }: OnResolveArgs,
): Promise<string> {
  let found = '';
  const asker: Plugin = {
    name: 'asker',
    setup: ({ onStart, resolve }) =>
      onStart(async () => {
        found = (await resolve(path, { importer, resolveDir, kind })).path;
      }),
  };
  const options = { absWorkingDir: resolveDir, platform: 'node', bundle: true, write: false } as const;
  await build({ ...options, conditions, plugins: [asker], logLevel: 'silent' });
  return found;
}

/**
 * The flags that give the conditions to what Node loads at run time. One from tsconfig is held back if it leads the
 * project or a dependency to a file that only tsc can read.
 */
export function conditionFlags(root: string, { conditions }: Pick<Settings, 'conditions'>): string[] {
  const loadable = customConditionsIn(root).filter((condition) =>
    packagesAround(root).every((folder) => {
      const { exports, imports } = readManifest(folder);
      return targetsUnder(condition, [exports, imports]).every((target) => isLoadable(folder, target));
    }),
  );
  return [...new Set([...conditions, ...loadable])].map((condition) => `--conditions=${condition}`);
}

function customConditionsIn(folder: string): string[] {
  return [compilerOptionsIn(folder).customConditions].flat().filter((name) => typeof name === 'string');
}

function packagesAround(root: string): string[] {
  const { dependencies, devDependencies } = readManifest(root);
  const places = Object.keys({ ...dependencies, ...devDependencies }).map((name) => join('node_modules', name));
  return [root, ...places.map((place) => join(findUp(root, place) ?? root, place))];
}

function targetsUnder(condition: string, map: unknown, isUnder = false): string[] {
  if (typeof map === 'string') return isUnder ? [map] : [];
  if (!isRecord(map) && !Array.isArray(map)) return [];
  return Object.entries(map).flatMap(([key, value]) =>
    key === 'types' ? [] : targetsUnder(condition, value, isUnder || key === condition),
  );
}

function isLoadable(folder: string, target: string): boolean {
  return /\.([cm]?js|json|node)$/.test(target) && (target.includes('*') || existsSync(join(folder, target)));
}
