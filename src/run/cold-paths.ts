import { dirname } from 'node:path';
import { mean } from 'simple-statistics';
import { programOfSnapshot } from '../baseline/snapshot/build.js';
import type { SnapshotMaker } from '../baseline/snapshot/maker.js';
import { lengthenColdPath } from '../bundle/programs.js';
import type { Benchmark, Trace } from '../core/benchmark.js';
import { BenchFailure, UserError } from '../core/errors.js';
import type { Variant } from '../measure/variant.js';
import type { Session } from './session.js';

/** What each character of its files' paths can add to the time that Node takes to load a package of small files. */
const PERCENT_PER_CHARACTER = 0.5;
const NEGLIGIBLE_CHARACTERS = 4;

export interface Placed {
  variant: Variant;
  /** How much of a difference between the sides may be that of their places. */
  doubtPercent: number;
}

/**
 * Node takes longer to load a file whose path is longer, and a baseline with packages of its own lies in a scratch
 * folder. The candidate is then written to such a folder too, where that brings the two closer.
 */
export async function placeCandidate(
  tools: Pick<Session, 'probe' | 'bundler' | 'scratch'>,
  snapshots: SnapshotMaker,
  benchmark: Benchmark,
  [baseline, own]: [baseline: Variant, candidate: Variant],
): Promise<Placed> {
  const { probe } = tools;
  const ownLength = pathLength(await probe.traceOf(benchmark), own);
  if (!ownLength || baseline.program.root === own.program.root) return { variant: own, doubtPercent: 0 };
  const baselineLength = pathLength(await probe.trace(baseline), baseline);
  const placed = (variant: Variant, length: number): Placed => {
    const characters = baselineLength && Math.abs(length - baselineLength);
    return { variant, doubtPercent: characters > NEGLIGIBLE_CHARACTERS ? characters * PERCENT_PER_CHARACTER : 0 };
  };
  const inPlace = placed(own, ownLength);
  if (inPlace.doubtPercent === 0) return inPlace;
  try {
    const program = await programOfSnapshot(tools, await snapshots.treeOf(benchmark), benchmark.file.config);
    const moved = { ...own, program };
    const inMirror = placed(moved, pathLength(await probe.trace(moved), moved));
    return inMirror.doubtPercent < inPlace.doubtPercent ? inMirror : inPlace;
  } catch (error) {
    if (error instanceof UserError || error instanceof BenchFailure) return inPlace;
    throw error;
  }
}

/** Gives the files of both sides' cold copies paths of one length. */
export function withEqualColdPaths([baseline, candidate]: [Variant, Variant]): [Variant, Variant] {
  const [theirs, own] = [baseline.program.coldPath, candidate.program.coldPath];
  if (!candidate.declaration.cold || !theirs || !own || theirs.length === own.length) return [baseline, candidate];
  return own.length < theirs.length
    ? [baseline, { ...candidate, coldPath: lengthenColdPath(own, theirs.length - own.length) }]
    : [{ ...baseline, coldPath: lengthenColdPath(theirs, own.length - theirs.length) }, candidate];
}

/** The mean length of the paths that Node loads, apart from the bundle's own files. 0 if there are none. */
function pathLength({ scripts }: Trace, { program }: Variant): number {
  const loaded = scripts.filter((path) => dirname(path) !== dirname(program.path));
  return loaded.length > 0 ? mean(loaded.map(({ length }) => length)) : 0;
}
