import type { GroupNode } from '../worker/api/registry.js';

/** Ends a script at a point beyond which it cannot go here. It is no failure. */
export class ScriptStopped extends Error {}

const standIns = new WeakSet<object>();
const NEEDS_A_VALUE = new Set<string | symbol>([Symbol.toPrimitive, Symbol.iterator, 'toJSON', 'toString', 'valueOf']);

export function warn(group: GroupNode, message: string): void {
  if (!group.warnings?.includes(message)) group.warnings = [...(group.warnings ?? []), message];
}

/**
 * What a script gets in place of timing results, which exist only in the runner. Any property of it is itself, and
 * asking for a real value stops the script, so that it can neither assert on a made-up number nor write one to a file.
 */
export function standInResults(onUse: () => void): unknown {
  const standIn: object = new Proxy(() => {}, {
    get(_, property) {
      if (property === 'then') return undefined;
      onUse();
      if (NEEDS_A_VALUE.has(property)) throw new ScriptStopped('Timing results are not available to a bench file');
      return standIn;
    },
    apply: () => standIn,
  });
  standIns.add(standIn);
  return standIn;
}

export function isStandIn(value: unknown): boolean {
  return standIns.has(value as object);
}

/** A function that fails, naming what was called. */
export function refuse(what: string, instead: string): () => never {
  return () => {
    throw new Error(`${what} is not supported by ratchet-bench. ${instead}`);
  };
}
