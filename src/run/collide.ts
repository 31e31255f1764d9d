import type { Trace } from '../core/program.js';
import { ancestors } from '../project/files/paths.js';

/** Whether one process would write to a path that the other uses, and so set up or spoil the other's state. */
export function collide(one: Trace, other: Trace): boolean {
  return meets(one, other) || meets(other, one);
}

function meets(writer: Trace, other: Trace): boolean {
  // Removing or copying a folder names only the folder.
  const written = new Set(writer.writes);
  return [...other.writes, ...other.reads, ...other.scripts].flatMap(ancestors).some((path) => written.has(path));
}
