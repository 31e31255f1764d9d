export { bench } from './api/bench.js';
export { blackBox } from './api/black-box.js';
export { group } from './api/group.js';
export { metric } from './api/metric.js';
export type { Bench, BenchOptions, Group, MetricOptions } from './api/types.js';
