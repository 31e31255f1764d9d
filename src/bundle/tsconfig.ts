import { join } from 'node:path';
import { findUp } from '../project/files/paths.js';
import { readLoosely, withExtended } from '../project/tsconfig.js';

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
  const configs = holder ? withExtended(join(holder, 'tsconfig.json')) : [];
  return Object.assign({}, ...configs.map((path) => readLoosely(path).compilerOptions));
}
