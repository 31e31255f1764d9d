import { importsAny, OWN, TOOLS } from '../adapters/tools.js';
import type { Environment } from '../core/program.js';

/** A file for another tool may reach vitest's `test` too, as by the in-source tests of what it imports. */
export function environmentOf(code: string): Environment | undefined {
  const others = [OWN, ...TOOLS].filter(({ specifier }) => specifier !== 'vitest');
  const isForOther = others.some(({ specifier }) => code.includes(`.api("${specifier}"`));
  return importsAny(code, 'vitest', isForOther ? ['bench'] : ['bench', 'test', 'it']) ? 'vitest' : undefined;
}
