import { join } from 'node:path';
import { vitestConfigs } from '../../adapters/vitest/config/registry.js';
import { pluginsOf, splitOf } from '../../adapters/vitest/config/settings.js';
import type { BenchFile } from '../../bundle/bench-file.js';
import type { Bundling } from '../../core/bundling.js';
import { markOfFile } from '../../project/files/read.js';
import type { Context } from '../../run/context.js';
import type { Checkout } from './checkout.js';

/**
 * What vitest's config does to a bundle of the old code. It is today's, as `.benchrc.json` is. But aliases and plugins
 * say where the code is, so the revision's own config is read where they may have differed.
 */
export async function bundlingAt(context: Context, checkout: Checkout, file: BenchFile): Promise<Bundling | undefined> {
  const { project, bundling, parts = [] } = file.vitest ?? {};
  if (!project || !bundling?.settings) return bundling;
  const isEdited = project.configFiles.some((path) => markOfFile(path) !== markOfFile(checkout.inOld(path)));
  if (!isEdited && Object.keys(file.generated ?? {}).length === 0) return bundling;

  const { oldRoot } = checkout;
  const configs = vitestConfigs(oldRoot, context.settings);
  configs.guard = context.scratch.reaper;
  const old = await configs.projectOf(join(oldRoot, file.path));
  if (!old) {
    const text = `could not be read at ${checkout.commit.ref}, so both sides have today's aliases and plugins.`;
    if (checkout.has(project.configFiles[0] ?? ''))
      vitestConfigs(context.project.root, context.settings).note(`${project.shownAs} ${text}`);
    return bundling;
  }
  const { alias } = splitOf(oldRoot, old, context.settings.define).settings;
  const areDropped = project.plugins.length > 0 && !parts.includes('plugins');
  const plugins = areDropped ? undefined : (pluginsOf(oldRoot, old) ?? bundling.plugins);
  return { ...bundling, settings: { ...bundling.settings, alias }, spareAlias: bundling.settings.alias, plugins };
}
