// Taken before any bench file can replace them.
const ticks = process.hrtime.bigint;
const start = ticks();
export const resourceUsage = process.resourceUsage;

/** Monotonic nanoseconds. */
export function nowNs(): number {
  return Number(ticks() - start);
}
