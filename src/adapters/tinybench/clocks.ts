const NS_PER_MS = 1e6;

export const nToMs = (ns: number | bigint) => Number(ns) / NS_PER_MS;
export const mToNs = (ms: number | bigint) => Number(ms) * NS_PER_MS;
export const now = () => performance.now();
export const hrtimeNow = () => nToMs(process.hrtime.bigint());

export const performanceNowTimestampProvider = { name: 'performanceNow', fn: now, toMs: Number, fromMs: Number };
export const hrtimeNowTimestampProvider = {
  name: 'hrtimeNow',
  fn: () => process.hrtime.bigint(),
  toMs: nToMs,
  fromMs: (ms: number) => BigInt(Math.round(mToNs(ms))),
};

/** Whether this value of the `now` or `timestampProvider` option is one of tinybench's own clocks, or unset. */
export function isWallClock(clock: unknown): boolean {
  const known: unknown[] = [undefined, now, hrtimeNow, performanceNowTimestampProvider, hrtimeNowTimestampProvider];
  return typeof clock === 'string' || known.includes(clock);
}
