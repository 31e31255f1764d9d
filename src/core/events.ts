import type { Result } from './result.js';

/** How far the loading of bench files, or the measuring of benchmarks, has come. */
export interface Progress {
  /** The file or benchmark whose turn it is. */
  id: string;
  /** Each gets one step in a round: for a benchmark, one process or one pair. From 1. */
  round: number;
  /** Its place among those of this round, from 1, and how many they are. */
  turn: number;
  turns: number;
  finished: number;
  total: number;
  /** Absent until there is something to go by. */
  remainingMs?: number;
}

/** `selecting` takes the footprints that tell which benchmarks a change can affect. */
type CountedStage = 'loading' | 'selecting' | 'measuring';

/** What a run tells as it goes. A later release may add types. */
export type RunEvent =
  | { type: 'stage'; stage: 'finding' | 'building' | 'comparing' }
  | ({ type: 'progress'; stage: CountedStage } & Progress)
  /** What a bench file or a benchmark printed, once for each. */
  | { type: 'output'; id: string; text: string }
  /** A step that can take long is about to start. */
  | { type: 'message'; text: string }
  /** One element of the report's `benchmarks`. */
  | { type: 'result'; result: Result };

export type Emit = (event: RunEvent) => void;

export function progressOf(emit: Emit, stage: CountedStage): (progress: Progress) => void {
  return (progress) => emit({ type: 'progress', stage, ...progress });
}
