export { bench, bundleSize, group, metric } from './worker/api/bench.js';
export { blackBox } from './worker/api/black-box.js';
export type { Bench, BenchOptions, BundleSizeOptions, Group, GroupOptions, MetricOptions } from './worker/api/types.js';
