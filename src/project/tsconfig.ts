import { readFileSync, realpathSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { parse } from 'jsonc-parser';
import { isRecord } from '../files/json.js';
import { findUp, isFile } from '../files/paths.js';
import { decode } from '../files/text.js';

/** What a JSON file of some other tool holds. One that cannot be read holds nothing: its own tool will complain. */
export function readLoosely(path: string): Record<string, unknown> {
  try {
    const json = parse(decode(readFileSync(path)), [], { allowTrailingComma: true });
    return isRecord(json) ? json : {};
  } catch {
    return {};
  }
}

/** A tsconfig file, and every file that it extends, where they exist. */
export function withExtended(path: string, found = new Set<string>()): Set<string> {
  if (found.has(path) || !isFile(path)) return found;
  found.add(path);
  for (const name of [readLoosely(path).extends].flat()) {
    if (typeof name !== 'string') continue;
    const holder = name.startsWith('.') ? dirname(path) : modulesHolding(name, dirname(path));
    const base = [name, `${name}.json`, `${name}/tsconfig.json`].map((file) => resolve(holder, file)).find(isFile);
    if (base) withExtended(realpathSync(base), found);
  }
  return found;
}

function modulesHolding(specifier: string, from: string): string {
  const name = /^(@[^/]+\/)?[^/]*/.exec(specifier)?.[0] ?? '';
  return join(findUp(from, join('node_modules', name)) ?? from, 'node_modules');
}
