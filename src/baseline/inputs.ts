import { join } from 'node:path';
import type { Bundler } from '../bundle/bundler.js';
import { isShared } from '../bundle/shared-packages.js';
import type { Inputs } from '../core/entry.js';
import { hashText, SHORT_HASH_DIGITS } from '../core/hash.js';
import type { Manifest } from '../core/snapshot.js';
import { sortedByKey } from '../core/util.js';
import { isWithin, portable } from '../project/files/paths.js';
import { markOfFile } from '../project/files/read.js';
import { topOf } from '../project/git.js';
import { packageOf } from '../project/packages.js';
import { changeOfPackage, markOfPackage } from './package-marks.js';
import type { Usage } from './tree/working.js';

const PACKAGE = 'package ';
const NODE_ARGS = 'setting nodeArgs';
const VITEST = "vitest's config";
/** Stands for all the files that a program may have read unseen. */
export const OTHER_FILES = "the project's other files";
/** Stands for the bundle, which changes with any file that a plugin reads by itself. */
export const PLUGIN_OUTPUT = "what vitest's plugins make";
const SETTINGS = [NODE_ARGS, VITEST];

/** All that a benchmark depends on outside its bundle. */
export function inputsOf({ file, packages, trace }: Usage, bundler: Bundler): Inputs {
  const { root, settings } = bundler;
  const inputs: Inputs = {};
  for (const used of packages)
    if (used.isLoaded && !isShared({ file, trace }, used)) inputs[PACKAGE + used.name] = markOfPackage(used, trace);
  if (settings.nodeArgs.length > 0) inputs[NODE_ARGS] = hashText(settings.nodeArgs.join(' '), SHORT_HASH_DIGITS);
  const config = bundler.markOfConfig(file);
  if (config) inputs[VITEST] = config;

  const top = topOf(root);
  for (const path of [...trace.scripts, ...trace.reads])
    if (!packageOf(path) && isWithin(top, path)) inputs[portable(root, path)] = markOfFile(path);
  return sortedByKey(inputs);
}

export function markOfFiles(root: string, paths: string[]): string {
  return hashText(paths.map((path) => `${portable(root, path)} ${markOfFile(path)}`).join('\n'), SHORT_HASH_DIGITS);
}

/** Without these files, and without the flags, which a manifest always has. */
export function withoutHeld(inputs: Inputs, names: string[]): Inputs {
  const held = new Set([...names, NODE_ARGS]);
  return Object.fromEntries(Object.entries(inputs).filter(([name]) => !held.has(name)));
}

/** For the inputs that a snapshot does not hold: those that have changed, and the entry's inputs as they are now. */
export function compareInputs(
  root: string,
  saved: Inputs,
  current: Inputs,
  { data, packages }: Manifest,
  sameCode: boolean,
): { changed: string[]; renewed: Inputs } {
  const held = [
    ...Object.keys(data?.files ?? {}),
    ...packages.flatMap(({ name, loaded }) => (loaded ? PACKAGE + name : [])),
  ];
  // The bundle says something of the plugins only while the code is the same.
  if (!sameCode || !saved[PLUGIN_OUTPUT]) held.push(PLUGIN_OUTPUT);
  const [then, now] = [withoutHeld(saved, held), withoutHeld(current, held)];
  const renewed = { ...saved };
  for (const name of namesToCompare(then, now, sameCode)) {
    const mark = isFileInput(name) ? markOfFile(join(root, name)) : now[name];
    if (mark !== undefined) renewed[name] = mark;
    else if (SETTINGS.includes(name)) delete renewed[name];
  }
  return { changed: changedInputs(root, then, now, sameCode), renewed: sortedByKey(renewed) };
}

/** An input that only the candidate has is seen by pairing, so it counts only where the code is the same. */
function namesToCompare(saved: Inputs, current: Inputs, sameCode: boolean): string[] {
  const added = Object.keys(current).filter((name) => sameCode || SETTINGS.includes(name));
  return [...new Set([...Object.keys(saved), ...added])];
}

function isFileInput(name: string): boolean {
  return !name.startsWith(PACKAGE) && !SETTINGS.includes(name) && ![OTHER_FILES, PLUGIN_OUTPUT].includes(name);
}

/** What has changed under the saved code, in words. */
export function changedInputs(root: string, saved: Inputs, current: Inputs, sameCode: boolean): string[] {
  const onlyIn = (own: Inputs, other: Inputs) =>
    Object.entries(own).flatMap(([name, mark]) => (isFileInput(name) && !Object.hasOwn(other, name) ? mark : []));
  // A file that has only moved does the same work.
  const [left, come] = [onlyIn(saved, current), onlyIn(current, saved)];
  const hasMoved = (name: string) =>
    Object.hasOwn(saved, name)
      ? !Object.hasOwn(current, name) && come.includes(saved[name] ?? '')
      : left.includes(current[name] ?? '');
  return namesToCompare(saved, current, sameCode)
    .filter((name) => !hasMoved(name))
    .flatMap((name) => {
      const mark = isFileInput(name) ? markOfFile(join(root, name)) : current[name];
      if (mark === saved[name] || (mark === undefined && !SETTINGS.includes(name))) return [];
      if (!name.startsWith(PACKAGE)) return name;
      const change = changeOfPackage(saved[name], mark ?? '');
      return change ? `${name} (${change})` : [];
    });
}
