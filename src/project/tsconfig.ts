import { createRequire } from 'node:module';
import { dirname, resolve } from 'node:path';
import { readLoosely } from './files/json.js';
import { isFile, quietly } from './files/paths.js';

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
