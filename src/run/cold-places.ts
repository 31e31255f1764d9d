import { dirname } from 'node:path';
import { mean } from 'simple-statistics';
import { probe, traceOf } from '../baseline/inputs.js';
import { buildInMirror } from '../baseline/snapshot/rebuild.js';
import type { Today } from '../baseline/snapshot/today.js';
import type { Benchmark } from '../core/benchmark.js';
import { BenchFailure, UserError } from '../core/errors.js';
import type { Trace } from '../core/program.js';
import type { Variant } from '../measure/variant.js';
import { type Context, candidateOf } from './context.js';

/** What each character of its files' paths can add to the time that Node takes to load a package of small files. */
const PERCENT_PER_CHARACTER = 0.5;
const NEGLIGIBLE_CHARACTERS = 4;

export interface Placed {
  /** Today's side. */
  variant: Variant;
  /** How much of a difference between the sides may be that of their places. */
  doubtPercent: number;
}

/**
 * Node takes longer to load a file whose path is longer, and an old side with packages of its own lies in a scratch
 * folder. Today's side is then laid out in one too, where that brings the two closer.
 */
export async function placeBeside(context: Context, today: Today, benchmark: Benchmark, old: Variant): Promise<Placed> {
  const own = candidateOf(context, benchmark);
  const ownLength = pathLength(await traceOf(context, benchmark), own);
  if (!ownLength || old.program.root === own.program.root) return { variant: own, doubtPercent: 0 };
  const oldLength = pathLength(await probe(context, old), old);
  const placed = (variant: Variant, length: number): Placed => {
    const characters = oldLength && Math.abs(length - oldLength);
    return { variant, doubtPercent: characters > NEGLIGIBLE_CHARACTERS ? characters * PERCENT_PER_CHARACTER : 0 };
  };
  const inPlace = placed(own, ownLength);
  if (inPlace.doubtPercent === 0) return inPlace;
  try {
    const { program } = await buildInMirror(context, await today.treeOf(benchmark), benchmark.file.config);
    const moved = { ...own, program };
    const inMirror = placed(moved, pathLength(await probe(context, moved), moved));
    return inMirror.doubtPercent < inPlace.doubtPercent ? inMirror : inPlace;
  } catch (error) {
    if (error instanceof UserError || error instanceof BenchFailure) return inPlace;
    throw error;
  }
}

/** The mean length of the paths that Node loads, apart from the bundle's own files. 0 if there are none. */
function pathLength({ scripts }: Trace, { program }: Variant): number {
  const loaded = scripts.filter((path) => dirname(path) !== dirname(program.path));
  return loaded.length > 0 ? mean(loaded.map(({ length }) => length)) : 0;
}
