const NS_PER_MS = 1e6;

const nToMs = (ns: number | bigint) => Number(ns) / NS_PER_MS;
export const mToNs = (ms: number | bigint) => Number(ms) * NS_PER_MS;
const now = () => performance.now();
const hrtimeNow = () => nToMs(process.hrtime.bigint());

const performanceNowTimestampProvider = { name: 'performanceNow', fn: now, toMs: Number, fromMs: Number };
const hrtimeNowTimestampProvider = {
  name: 'hrtimeNow',
  fn: () => process.hrtime.bigint(),
  toMs: nToMs,
  fromMs: (ms: number) => BigInt(Math.round(mToNs(ms))),
};

export const clockExports = {
  nToMs,
  mToNs,
  now,
  hrtimeNow,
  performanceNowTimestampProvider,
  hrtimeNowTimestampProvider,
};

export const OWN_CLOCK_WARNING =
  "The file's clock is ignored: the runner uses its own. To measure something other than time, use metric() of ratchet-bench.";

/** Whether this value of the `now` or `timestampProvider` option is one of tinybench's own clocks, or unset. */
export function isWallClock(clock: unknown): boolean {
  const known: unknown[] = [undefined, now, hrtimeNow, performanceNowTimestampProvider, hrtimeNowTimestampProvider];
  return typeof clock === 'string' || known.includes(clock);
}
