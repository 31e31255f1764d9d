import { existsSync } from 'node:fs';
import type { BenchFile } from '../../../core/benchmark.js';
import type { Bundling, Globals, OtherTree } from '../../../core/bundling.js';
import { markOfFile } from '../../../project/files/read.js';
import type { VitestConfigs } from './configs.js';

export interface TreeConfig {
  bundling?: Bundling;
  globals?: Globals;
  /** The name of the config, where the tree has its own version of it, and that cannot be read. */
  shared?: string;
}

export function isConfigEdited(tree: OtherTree, { config }: BenchFile): boolean {
  return !!config?.origin?.files.some((path) => markOfFile(path) !== markOfFile(tree.pathOf(path)));
}

/**
 * The tree's own settings, plugins and variables. The DOM and the list of set-up files are the candidate's, since they
 * are surroundings that both sides need. So is each value that does not stand in the config, such as one from `.env`.
 */
export async function configIn(
  tree: OtherTree,
  file: BenchFile,
  configsOfTree: () => VitestConfigs,
  withAdditions: boolean,
): Promise<TreeConfig> {
  const { origin, bundling, globals, parts = [] } = file.config ?? {};
  if (!origin || !bundling?.settings || !globals) return { bundling, globals };
  const isEdited = isConfigEdited(tree, file);
  if (!isEdited && !file.generated) return { bundling, globals };

  const project = await configsOfTree().projectOf(file.path);
  if (!project) {
    const hasOwn = existsSync(tree.pathOf(origin.files[0] ?? ''));
    return { bundling, globals, shared: hasOwn ? origin.shownAs : undefined };
  }
  const areDropped = origin.hasPlugins && !parts.includes('plugins');
  const plugins = areDropped ? undefined : (project.plugins ?? bundling.plugins);
  const current = bundling.settings;
  const { settings, globals: own } = project.values();
  const ownBundling = { ...bundling, settings, spareAlias: current.alias, plugins };
  if (!isEdited) return { bundling: { ...ownBundling, settings: { ...current, alias: settings.alias } }, globals };

  const env = withAdditions ? globals.env : without(globals.env, origin.publicEnv);
  const values = withAdditions ? globals.values : without(globals.values, current.define);
  const define = { ...current.define, ...settings.define };
  return {
    bundling: withAdditions ? { ...ownBundling, settings: { ...current, alias: settings.alias, define } } : ownBundling,
    globals: { ...globals, env: { ...env, ...own.env }, values: { ...values, ...own.values } },
  };
}

function without<Value>(record: Record<string, Value>, others: object): Record<string, Value> {
  return Object.fromEntries(Object.entries(record).filter(([name]) => !Object.hasOwn(others, name)));
}
