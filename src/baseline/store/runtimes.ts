import type { Entry, Place } from '../../core/entry.js';
import { UserError } from '../../core/errors.js';
import { runtimeNameIn, titleOf } from '../../core/runtime.js';

/** One metrics file is for one runtime, so that no verdict rests on the numbers of another. */
export function requireRuntime(
  name: string,
  { shownAs }: Place,
  entries: ReadonlyMap<string, Entry> = new Map(),
): void {
  for (const [id, entry] of entries) {
    const other = runtimeNameIn(entry);
    if (other === name) continue;
    throw new UserError(
      `${shownAs} has "${id}" from ${titleOf(other)}, and this run is on ${titleOf(name)}. ` +
        `Give each runtime a metrics file of its own, or run with --runtime ${other}.`,
    );
  }
}
