import { median, sum } from 'simple-statistics';
import type { Slice } from '../model/measurement.js';
import { busyNs, isGrowing } from './pace.js';

/** The last two quarters of the warm-up are compared, each at least this long. */
const SHORTEST_STRETCH_NS = 7e6;
const LONG_SLICE_NS = 50e6;
/** A call this long has had time to compile its hot code. */
export const SLOW_CALL_NS = 250e6;
const MOST_SPEED_UP = 1.03;
const MOST_SLOW_DOWN = 1.1;
/** A change this small is the loop's and not the body's. */
const NEGLIGIBLE_NS = 0.1;
const QUIET_FAULTS_PER_MS = 3;
/** Some bodies map new memory for every call. Past this point, page faults are part of the work. */
const FAULTS_CAP_NS = 300e6;
const WARM_UP_CAP_NS = 1e9;

export type WarmUpState = 'warming' | 'settled' | 'unsettled';

/** Whether the slices so far show a steady time per call and a heap that has stopped growing. */
export function warmUpState(history: readonly Slice[]): WarmUpState {
  if (history.length === 0 || isGrowing(history)) return 'warming';
  // Lengths are counted in typical slices, so that one long pause, such as a compilation, does not make a stretch.
  const sliceNs = median(history.slice(-9).map(busyNs));
  if (sliceNs >= SLOW_CALL_NS) return 'settled';
  const fewest = sliceNs >= LONG_SLICE_NS ? 1 : Math.max(2, Math.round(SHORTEST_STRETCH_NS / sliceNs));
  const length = Math.max(fewest, history.length >> 2);
  if (history.length < 2 * length) return 'warming';

  const later = history.slice(-length);
  const [earlierNs, laterNs] = [typicalNs(history.slice(-2 * length, -length)), typicalNs(later)];
  const steady =
    earlierNs <= laterNs * MOST_SPEED_UP + NEGLIGIBLE_NS && laterNs <= earlierNs * MOST_SLOW_DOWN + NEGLIGIBLE_NS;
  const faultsPerMs = sum(later.map(({ pageFaults }) => pageFaults)) / (sum(later.map(busyNs)) / 1e6);
  const totalNs = sum(history.map(busyNs));
  if (steady && (faultsPerMs <= QUIET_FAULTS_PER_MS || totalNs >= FAULTS_CAP_NS)) return 'settled';
  return totalNs >= WARM_UP_CAP_NS ? 'unsettled' : 'warming';
}

function typicalNs(slices: readonly Slice[]): number {
  return median(slices.map(({ ownNs, calls }) => ownNs / calls));
}
