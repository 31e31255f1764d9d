import { UserError } from '../core/errors.js';
import { RUNTIME_TITLES, type RuntimeKind, type RuntimeName } from '../core/runtime.js';
import { bun } from './bun.js';
import { deno } from './deno.js';
import { node } from './node.js';

export const RUNTIMES: Record<RuntimeName, RuntimeKind> = { node, bun, deno };

/** Refuses `what`, a command or a flag, on a runtime that cannot measure what it needs. */
export function requireMeasure(name: RuntimeName, measure: keyof RuntimeKind['measures'], what: string): void {
  if (RUNTIMES[name].measures[measure]) return;
  throw new UserError(`${what} does not work on ${RUNTIME_TITLES[name]}. Add --runtime node to use it on Node.`);
}
