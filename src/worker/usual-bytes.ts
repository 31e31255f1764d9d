import { CHURN_BYTES } from './heap.js';
import { type Reading, sumOf } from './readings.js';

/** V8 makes objects that it expects to survive in the old generation, and Node 20 counts that only a block at a time. */
const BLOCK_BYTES = 256 * 1024;
/** A reading of this many blocks is about right. */
const AMPLE_BLOCKS = 4;
/** Blocks are the body's own once this many readings have taken one. */
const RECURRING = 3;
const NOTABLE_SHARE = 0.1;

/** Whether the usual reading leaves out so much that it takes more readings to tell whose that is. */
export function mayHideBlocks(readings: Reading[]): boolean {
  const usual = lowerMedian(readings);
  const allBytes = sumOf(readings, 'bytes');
  const passedOver = allBytes - usual * readings.length;
  return usual < AMPLE_BLOCKS * BLOCK_BYTES && passedOver >= Math.max(CHURN_BYTES, NOTABLE_SHARE * allBytes);
}

/** What one reading usually allocates. `more` are those that `mayHideBlocks` called for. */
export function usualBytes(first: Reading[], more: Reading[]): number {
  const usual = lowerMedian(more);
  const blocks = more.filter(({ bytes }) => Math.abs(bytes - usual) > BLOCK_BYTES / 2);
  return blocks.length >= RECURRING ? sumOf(more, 'bytes') / more.length : lowerMedian([...first, ...more]);
}

/** V8 allocates for itself now and then, and a median passes over that. */
function lowerMedian(readings: Reading[]): number {
  return readings.map(({ bytes }) => bytes).sort((a, b) => a - b)[(readings.length - 1) >> 1] ?? 0;
}
