/** The helpers of tinybench 6, which are refused. */
export const STATISTICS = [
  ...['calibrateTimerOverhead', 'classifyTimerSaturation', 'detectTimerSaturation'],
  ...['estimateResolution', 'medianAbsoluteDeviation'],
];

export const TINYBENCH_EXPORTS = [
  ...['default', 'Bench', 'Task', 'now', 'hrtimeNow', 'nToMs', 'mToNs', 'formatNumber'],
  ...['hrtimeNowTimestampProvider', 'performanceNowTimestampProvider'],
  ...STATISTICS,
];
