import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, resolve } from 'node:path';
import { parse } from 'jsonc-parser';
import { isRecord } from '../core/util.js';
import { isFile, quietly } from './files/paths.js';
import { decode } from './files/read.js';

/** What a JSON file of some other tool holds. One that cannot be read holds nothing: its own tool will complain. */
export function readLoosely(path: string): Record<string, unknown> {
  const json = quietly(() => parse(decode(readFileSync(path)), [], { allowTrailingComma: true }));
  return isRecord(json) ? json : {};
}

/** The files that a tsconfig file extends, then the file itself, so that later ones win. Some may be missing. */
export function withExtended(path: string, extenders: string[] = []): string[] {
  if (extenders.includes(path) || !isFile(path)) return [];
  const names = [readLoosely(path).extends].flat().filter((name) => typeof name === 'string');
  const bases = names.flatMap((name) => locate(name, path) ?? []);
  return [...bases.flatMap((base) => withExtended(base, [...extenders, path])), path];
}

function locate(name: string, from: string): string | undefined {
  const candidates = [name, `${name}.json`, `${name}/tsconfig.json`];
  if (/^[./]/.test(name)) return candidates.map((candidate) => resolve(dirname(from), candidate)).find(isFile);
  const inPackage = (candidate: string) => quietly(() => createRequire(from).resolve(candidate));
  return candidates.map(inPackage).find((path) => path?.endsWith('.json'));
}
