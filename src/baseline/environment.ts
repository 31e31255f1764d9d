import { codeOfProgram } from '../bundle/programs.js';
import type { Benchmark } from '../core/benchmark.js';
import type { Entry } from '../core/entry.js';
import type { Context } from '../run/context.js';
import { traceOf } from './inputs.js';

/** The variables of compat/vitest/environment.ts. */
const NAMES_A_VARIABLE = /\b(?:NODE_ENV|VITEST|TEST|MODE|DEV|PROD|SSR|BASE_URL)\b/;

/**
 * Whether a number was saved in another environment than today's, by code that could tell: it names a variable, or
 * loads more code at run time. Pairing is not affected, since both sides get today's.
 */
export async function seesOtherEnvironment(context: Context, benchmark: Benchmark, saved: Entry): Promise<boolean> {
  const { program } = benchmark.file;
  if (saved.environment === program.environment) return false;
  const code = codeOfProgram(program);
  if (/\benv\b/.test(code) && NAMES_A_VARIABLE.test(code)) return true;
  return (await traceOf(context, benchmark)).scripts.length > 0;
}
