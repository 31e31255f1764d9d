import { readFileSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { parse } from 'jsonc-parser';
import { findUp } from '../files/paths.js';
import { decode } from '../files/text.js';

/** The options that esbuild does not act on, and those that have to be known to act on them. */
export interface CompilerOptions {
  customConditions?: unknown;
  emitDecoratorMetadata?: boolean;
  experimentalDecorators?: boolean;
  jsxFactory?: string;
  target?: string;
  useDefineForClassFields?: boolean;
  verbatimModuleSyntax?: boolean;
}

/** From the nearest `tsconfig.json` and all that it extends. What cannot be read is left for esbuild to report. */
export function compilerOptionsIn(folder: string): CompilerOptions {
  const holder = findUp(folder, 'tsconfig.json');
  return holder ? read(join(holder, 'tsconfig.json'), []) : {};
}

function read(path: string, extenders: string[]): CompilerOptions {
  if (extenders.includes(path) || !isFile(path)) return {};
  const config = parse(decode(readFileSync(path))) ?? {};
  const bases = [config.extends].flat().filter((name) => typeof name === 'string');
  const inherited = bases.flatMap((name) => locate(name, path) ?? []).map((base) => read(base, [...extenders, path]));
  return Object.assign({}, ...inherited, config.compilerOptions);
}

function locate(name: string, from: string): string | undefined {
  const candidates = [name, `${name}.json`, `${name}/tsconfig.json`];
  if (/^[./]/.test(name)) return candidates.map((candidate) => resolve(dirname(from), candidate)).find(isFile);
  return candidates.map((candidate) => inPackage(candidate, from)).find((path) => path?.endsWith('.json'));
}

function inPackage(name: string, from: string): string | undefined {
  try {
    return createRequire(from).resolve(name);
  } catch {
    return undefined;
  }
}

function isFile(path: string): boolean {
  return !!statSync(path, { throwIfNoEntry: false })?.isFile();
}
