import type { Report } from '../gate/result.js';
import type { Style } from './style.js';

export type Format = (report: Report, style: Style) => string | Promise<string>;

/** Each format is loaded when it is asked for. */
export const FORMATS = {
  table: async () => (await import('./table.js')).table,
  json: async () => (await import('./json.js')).json,
  libtest: async () => (await import('./libtest.js')).libtest,
} satisfies Record<string, () => Promise<Format>>;

export type FormatName = keyof typeof FORMATS;
