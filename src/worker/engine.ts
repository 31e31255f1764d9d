import { createRequire } from 'node:module';
import type { RuntimeName } from '../core/runtime.js';

/** What runs this process. */
export const OWN_RUNTIME: RuntimeName = process.versions.bun ? 'bun' : process.versions.deno ? 'deno' : 'node';

const jsc: { totalCompileTime(): number } | undefined =
  OWN_RUNTIME === 'bun' ? createRequire(process.execPath)('bun:jsc') : undefined;

/** Adds the time that JavaScriptCore spent on compiling during `step`. V8 tells the runner that in a log. */
export async function withCompiling<T extends { compilingNs?: number }>(step: () => Promise<T>): Promise<T> {
  const beforeMs = jsc?.totalCompileTime() ?? 0;
  const reply = await step();
  if (jsc) reply.compilingNs = 1e6 * (jsc.totalCompileTime() - beforeMs);
  return reply;
}
