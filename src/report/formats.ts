import type { Report, Trend } from '../core/report.js';
import type { Diagnosis } from '../diagnose/regressions.js';
import type { Style } from './style.js';

export interface Background {
  history(): Trend[];
  /** By id. */
  diagnoses?: Map<string, Diagnosis>;
}

export type Format = (report: Report, style: Style, background: Background) => string;

export const FORMATS = {
  table: async () => (await import('./table.js')).table,
  json: async () => (await import('./json.js')).json,
  libtest: async () => (await import('./libtest.js')).libtest,
  markdown: async () => (await import('./markdown.js')).markdown,
  junit: async () => (await import('./junit.js')).junit,
  csv: async () => (await import('./csv.js')).csv,
  html: async () => (await import('./html/page.js')).html,
  bencher: async () => (await import('./bencher.js')).bencher(0),
  'bencher-v1': async () => (await import('./bencher.js')).bencher(1),
  'github-action-benchmark': async () => (await import('./github-action-benchmark.js')).githubActionBenchmark('lower'),
  'github-action-benchmark-bigger': async () =>
    (await import('./github-action-benchmark.js')).githubActionBenchmark('higher'),
} satisfies Record<string, () => Promise<Format>>;

export type FormatName = keyof typeof FORMATS;
