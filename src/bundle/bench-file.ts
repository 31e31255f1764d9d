export type { Benchmark } from '../core/benchmark.js';
