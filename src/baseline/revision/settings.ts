import { resolve } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { parseConfig } from '../../project/config.js';
import { isFolder, quietly } from '../../project/files/paths.js';
import { readText } from '../../project/files/read.js';
import { type InferredBuild, type Project, projectOf, type Settings, settingsFileOf } from '../../project/settings.js';
import { SEARCHES, type Search, Workspaces } from '../output/scripts.js';
import type { Checkout } from './checkout.js';

/**
 * The working folder's settings, but for those that say what the code is and how it runs: those are the revision's.
 * A file that git ignores is for every revision, and one that cannot be read was never in effect.
 */
export function settingsAt(checkout: Checkout, project: Project, isIgnored: boolean): Settings {
  const { settings } = project;
  const path = checkout.pathOf(settingsFileOf(project));
  const config = !isIgnored && quietly(() => parseConfig(readText(path, path) ?? '{}', path));
  const own = config ? projectOf({ ...project, config }, () => settings.runtime).settings : settings;
  const { define, alias, conditions, nodeArgs } = own;
  const build = project.copy ? buildAt(checkout, project.copy.build) : settings.build && (own.build ?? settings.build);
  return { ...settings, define, alias, conditions, nodeArgs, build };
}

/** The command is inferred anew, since the revision may have other packages, or need them in another order. */
function buildAt(checkout: Checkout, { owners, search }: InferredBuild): string | undefined {
  const workspaces = new Workspaces(
    checkout,
    checkout.manifests.map((path) => checkout.pathOf(path)),
  );
  const commandFor = (folders: string[]) => workspaces.commandFor(folders, SEARCHES[search] as Search);
  const folders = owners.map((name) => resolve(checkout.root, name));
  return commandFor(folders.filter((folder) => isFolder(folder) && commandFor([folder])));
}

/** A revision's settings, with what the working folder has added to them. Its workload may need that. */
export function withAdditions(own: Settings, current: Settings): Settings {
  return {
    ...own,
    define: { ...current.define, ...own.define },
    alias: { ...current.alias, ...own.alias },
    conditions: [...new Set([...current.conditions, ...own.conditions])],
    nodeArgs: current.nodeArgs,
  };
}

/** The keys in which two sets of settings differ, in quotes. */
export function changedKeys(own: Settings, other: Settings): string[] {
  const keys = Object.keys(own) as (keyof Settings)[];
  return keys.filter((key) => !isDeepStrictEqual(own[key], other[key])).map((key) => `"${key}"`);
}
