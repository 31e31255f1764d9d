import { join } from 'node:path';
import type { Bundling, Globals } from '../../../core/bundling.js';
import type { Manifest } from '../../../core/snapshot.js';
import { portable } from '../../../project/files/paths.js';
import type { Context } from '../../../run/context.js';
import { environmentIn, environmentOptionsIn } from './comment.js';
import type { OpenProject } from './configs.js';
import { vitestConfigs } from './registry.js';
import { pluginsOf, splitOf } from './settings.js';

/** What can be taken from a config, or left, by itself. Entries store these names. */
export type Part = 'settings' | 'plugins' | 'set-up' | 'dom';

/** How one bench file is bundled and run under a config. */
export interface ResolvedConfig {
  parts: Part[];
  project?: OpenProject;
  bundling?: Bundling;
  globals?: Globals;
}

/** All that a config and the file's own comment have for a bench file. Without `project`, only the comment counts. */
export function arrange(
  { project: { root }, settings }: Context,
  path: string,
  source: string,
  project?: OpenProject,
): ResolvedConfig {
  const name = environmentIn(source) ?? project?.environment ?? 'node';
  const isDom = name === 'jsdom' || name === 'happy-dom';
  if (!isDom && name !== 'node')
    vitestConfigs(root, settings).note(
      `The vitest environment "${name}" is not supported, so its files run in plain Node.`,
    );
  const options = () => ({
    ...project?.environmentOptions[name === 'jsdom' ? 'jsdom' : 'happyDOM'],
    ...environmentOptionsIn(source),
  });
  const dom: Globals['dom'] = isDom ? { name, from: join(root, path), options: options() } : undefined;
  if (!project) return dom ? { parts: ['dom'], globals: { env: {}, values: {}, dom } } : { parts: [] };

  const split = splitOf(root, project, settings.define);
  const plugins = pluginsOf(root, project);
  const setUpFiles = project.setUpFiles.map((file) => portable(root, file));
  const has: Record<Part, unknown> = { settings: true, plugins, 'set-up': setUpFiles.length > 0, dom };
  return {
    parts: (Object.keys(has) as Part[]).filter((part) => has[part]),
    project,
    bundling: { settings: split.settings, setUpFiles, plugins },
    globals: { ...split.globals, dom },
  };
}

/** For the bench file of a saved tree, which may be gone today. */
export async function arrangeSaved(
  context: Context,
  { entry, settings }: Manifest,
  source: string,
): Promise<ResolvedConfig> {
  const { root } = context.project;
  const project = settings.ofVitest && (await vitestConfigs(root, context.settings).projectOf(join(root, entry)));
  return arrange(context, entry, source, project);
}

export function without({ parts, project, bundling, globals }: ResolvedConfig, dropped: Part[]): ResolvedConfig {
  const kept = parts.filter((part) => !dropped.includes(part));
  if (kept.length === 0) return { parts: [] };
  const ifKept = <T>(part: Part, value: T) => (kept.includes(part) ? value : undefined);
  return {
    parts: kept,
    project,
    bundling: bundling && {
      settings: bundling.settings,
      setUpFiles: ifKept('set-up', bundling.setUpFiles) ?? [],
      plugins: ifKept('plugins', bundling.plugins),
    },
    globals: globals && { ...globals, dom: ifKept('dom', globals.dom) },
  };
}

const RETREAT: Part[][] = [
  [],
  ['set-up'],
  ['plugins'],
  ['set-up', 'plugins'],
  ['set-up', 'dom'],
  ['set-up', 'plugins', 'dom'],
  ['set-up', 'plugins', 'dom', 'settings'],
];

/** The arrangement, and then those to try if a file fails under it, each with less. None lacks a `needed` part. */
export function retreatFrom(full: ResolvedConfig, needed: string[]): ResolvedConfig[] {
  const all = RETREAT.map((dropped) => without(full, dropped));
  const distinct = [...new Map(all.map((one) => [one.parts.join(), one])).values()];
  return distinct.filter(({ parts }) => full.parts.every((part) => parts.includes(part) || !needed.includes(part)));
}
