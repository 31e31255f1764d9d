import { join } from 'node:path';
import type { Bundler } from '../bundle/bundler.js';
import type { Inputs } from '../core/entry.js';
import { hashText, SHORT_HASH_DIGITS } from '../core/hash.js';
import { sortedByKey } from '../core/util.js';
import { isWithin, portable } from '../project/files/paths.js';
import { markOfFile } from '../project/files/read.js';
import { topOf } from '../project/git.js';
import { packageOf } from '../project/packages.js';
import type { Usage } from './tree/working.js';

const PACKAGE = 'package ';
const NODE_ARGS = 'setting nodeArgs';
const VITEST = "vitest's config";
const SETTINGS = [NODE_ARGS, VITEST];

/** All that a benchmark depends on outside its bundle. */
export function inputsOf({ file, packages, trace }: Usage, bundler: Bundler): Inputs {
  const { root, settings } = bundler;
  const inputs: Inputs = {};
  for (const { name, version = 'unknown', isLoaded } of packages) if (isLoaded) inputs[PACKAGE + name] = version;
  if (settings.nodeArgs.length > 0) inputs[NODE_ARGS] = hashText(settings.nodeArgs.join(' '), SHORT_HASH_DIGITS);
  const config = bundler.markOfConfig(file);
  if (config) inputs[VITEST] = config;

  const top = topOf(root);
  for (const path of [...trace.scripts, ...trace.reads])
    if (!packageOf(path) && isWithin(top, path)) inputs[portable(root, path)] = markOfFile(path);
  return sortedByKey(inputs);
}

export function withoutPackages(inputs: Inputs, names: string[]): Inputs {
  return Object.fromEntries(
    Object.entries(inputs).filter(([input]) => !names.some((name) => input === PACKAGE + name)),
  );
}

function isFileInput(name: string): boolean {
  return !name.startsWith(PACKAGE) && !SETTINGS.includes(name);
}

/**
 * What has changed under the saved code, in words. An input that only the candidate has is seen by pairing, so it
 * counts only where the code is the same.
 */
export function changedInputs(root: string, saved: Inputs, current: Inputs, sameCode: boolean): string[] {
  const names = new Set([
    ...Object.keys(saved),
    ...Object.keys(current).filter((name) => sameCode || SETTINGS.includes(name)),
  ]);
  const onlyIn = (own: Inputs, other: Inputs) =>
    Object.entries(own).flatMap(([name, mark]) => (isFileInput(name) && !Object.hasOwn(other, name) ? mark : []));
  // A file that has only moved does the same work.
  const [left, come] = [onlyIn(saved, current), onlyIn(current, saved)];
  const hasMoved = (name: string) =>
    Object.hasOwn(saved, name)
      ? !Object.hasOwn(current, name) && come.includes(saved[name] ?? '')
      : left.includes(current[name] ?? '');
  return [...names]
    .filter((name) => !hasMoved(name))
    .flatMap((name) => {
      const mark = isFileInput(name) ? markOfFile(join(root, name)) : current[name];
      if (mark === saved[name] || (mark === undefined && !SETTINGS.includes(name))) return [];
      return name.startsWith(PACKAGE) ? `${name} (${saved[name] ?? 'none'} to ${mark})` : name;
    });
}
