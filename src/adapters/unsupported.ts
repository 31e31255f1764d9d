import type { GroupNode } from '../worker/api/registry.js';

/** Ends a script at a point beyond which it cannot go here. It is no failure. */
export class ScriptStopped extends Error {}

export function warn(group: GroupNode, message: string): void {
  if (!group.warnings?.includes(message)) group.warnings = [...(group.warnings ?? []), message];
}

export function refuse(what: string, instead = 'Remove it from the bench file and its helpers.'): () => never {
  return () => {
    throw new Error(`${what} is not supported by ratchet-bench. ${instead}`);
  };
}
