import { statSync } from 'node:fs';
import { join } from 'node:path';
import { packageOf, readManifest } from '../bundle/packages.js';
import { hashText, markOfFile, SHORT_HASH_DIGITS } from '../files/hash.js';
import { findUp, isWithin, portable } from '../files/paths.js';
import type { Inputs } from '../model/entry.js';
import type { Context } from './context.js';
import { type Case, targetOf } from './load.js';

const PACKAGE = 'package ';
const NODE_ARGS = 'setting nodeArgs';

/** Finds a benchmark's inputs. The files come from one untimed call, in a process of its own. */
export async function probeInputs(context: Context, one: Case): Promise<Inputs> {
  const { root } = context.project;
  const inputs: Inputs = {};
  for (const [name, version] of Object.entries(one.file.externals)) inputs[PACKAGE + name] = version;
  if (context.settings.nodeArgs.length > 0)
    inputs[NODE_ARGS] = hashText(context.settings.nodeArgs.join(' '), SHORT_HASH_DIGITS);

  if (!one.file.program.sealed) {
    const startMs = Date.now();
    const top = findUp(root, '.git') ?? root;
    const { scripts, reads, writes } = await context.lab.trace(targetOf(context, one));
    for (const path of [...scripts, ...reads].filter((path) => !writes.includes(path))) {
      const owner = packageOf(path);
      if (owner) inputs[PACKAGE + owner.name] ??= readManifest(owner.folder).version ?? 'unknown';
      else if (isWithin(top, path) && !isWithin(context.stage.folder, path) && isOlder(path, startMs)) {
        inputs[portable(root, path)] = markOfFile(path);
      }
    }
  }
  return Object.fromEntries(Object.entries(inputs).sort(([a], [b]) => (a < b ? -1 : 1)));
}

/** A file that the benchmark wrote itself is no input. */
function isOlder(path: string, startMs: number): boolean {
  const stats = statSync(path, { throwIfNoEntry: false });
  return !!stats?.isFile() && stats.ctimeMs < startMs;
}

export function isFileInput(name: string): boolean {
  return !name.startsWith(PACKAGE) && name !== NODE_ARGS;
}

/**
 * What has changed under the saved code, in words. An input that only today's code has is seen by pairing, so it
 * counts only where the code is the same.
 */
export function changedInputs(root: string, saved: Inputs, now: Inputs, sameCode: boolean): string[] {
  const names = new Set([...Object.keys(saved), ...Object.keys(now).filter((name) => sameCode || name === NODE_ARGS)]);
  return [...names].flatMap((name) => {
    const mark = isFileInput(name) ? markOfFile(join(root, name)) : now[name];
    if (mark === saved[name] || (mark === undefined && name !== NODE_ARGS)) return [];
    return name.startsWith(PACKAGE) ? `${name} (${saved[name] ?? 'none'} to ${mark})` : name;
  });
}
