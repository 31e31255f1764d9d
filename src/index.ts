export { bench } from './worker/api/bench.js';
export { blackBox } from './worker/api/black-box.js';
export { group } from './worker/api/group.js';
export { metric } from './worker/api/metric.js';
export type { Bench, BenchOptions, Group, MetricOptions } from './worker/api/types.js';
