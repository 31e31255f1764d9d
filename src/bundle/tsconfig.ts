import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Message, OnResolveArgs, Plugin } from 'esbuild';
import type { RuntimeBundling } from '../core/runtime.js';
import { isRecord } from '../core/util.js';
import { readLoosely } from '../project/files/json.js';
import { findUp } from '../project/files/paths.js';
import { readManifest } from '../project/packages.js';
import { resolveUnder } from '../project/resolve.js';
import type { Settings } from '../project/settings.js';
import { withExtended } from '../project/tsconfig.js';
import { unresolvedIn } from './build.js';

/** The options that esbuild does not act on, and those that have to be known to act on them. */
export interface CompilerOptions {
  customConditions?: unknown;
  emitDecoratorMetadata?: boolean;
  experimentalDecorators?: boolean;
  jsxFactory?: string;
  target?: string;
  useDefineForClassFields?: boolean;
  verbatimModuleSyntax?: boolean;
}

/** From the nearest `tsconfig.json` and all that it extends. What cannot be read is left for esbuild to report. */
export function compilerOptionsIn(folder: string): CompilerOptions {
  const holder = findUp(folder, 'tsconfig.json');
  const configs = holder ? withExtended(join(holder, 'tsconfig.json')) : [];
  return Object.assign({}, ...configs.map((path) => readLoosely(path).compilerOptions));
}

/** The export conditions of one bundle: its runtime's, and tsconfig's. The `module` condition of bundlers is not one. */
export class Conditions {
  /** The imports that tsconfig's conditions lead nowhere, such as to sources that were not published. */
  readonly unresolved = new Set<string>();
  readonly all: string[];
  readonly #ofRuntime: { platform: RuntimeBundling['platform']; conditions: string[] };

  constructor(
    root: string,
    file: string,
    runtime: RuntimeBundling,
    settings: Pick<Settings, 'conditions' | 'nodeArgs'>,
  ) {
    const conditions = [...new Set([...settings.conditions, ...runtime.conditions(settings.nodeArgs)])];
    const custom = [root, dirname(join(root, file))].flatMap(customConditionsIn);
    this.#ofRuntime = { platform: runtime.platform, conditions };
    this.all = [...new Set([...conditions, ...custom])];
  }

  learn(errors: Message[]): void {
    if (this.all.length === this.#ofRuntime.conditions.length) return;
    for (const specifier of errors.map(unresolvedIn)) {
      if (specifier && !specifier.startsWith('.')) this.unresolved.add(specifier);
    }
  }

  /** The file that an import leads to without tsconfig's conditions. */
  resolveAsRuntime(request: OnResolveArgs): Promise<string> {
    return resolveUnder(this.#ofRuntime, request);
  }

  /** Goes on to the next condition for the `unresolved` imports, as tsc does. */
  plugin(): Plugin {
    return {
      name: 'conditions',
      setup: (build) => {
        if (this.unresolved.size === 0) return;
        build.onResolve({ filter: /^[^.]/, namespace: 'file' }, async (request) => {
          const path = this.unresolved.has(request.path) && (await this.resolveAsRuntime(request));
          return path ? { path } : undefined;
        });
      },
    };
  }
}

/**
 * The user's flags, after those that give the conditions to what Node loads at run time. A condition from tsconfig is
 * held back if it leads the project or a dependency to a file that only tsc can read.
 */
export function nodeArgsOf(
  root: string,
  { conditions, nodeArgs }: Pick<Settings, 'conditions' | 'nodeArgs'>,
): string[] {
  const loadable = customConditionsIn(root).filter((condition) =>
    packagesAround(root).every((folder) => {
      const { exports, imports } = readManifest(folder);
      return targetsUnder(condition, [exports, imports]).every((target) => isLoadable(folder, target));
    }),
  );
  return [...[...new Set([...conditions, ...loadable])].map((condition) => `--conditions=${condition}`), ...nodeArgs];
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
