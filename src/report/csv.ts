import type { Report } from '../core/report.js';
import type { Result } from '../core/result.js';
import { logSafe } from './text.js';

/** New columns go at the end. */
const COLUMNS: Record<string, (result: Result) => string | number | undefined> = {
  id: ({ id }) => id,
  status: ({ status }) => status,
  value: ({ value }) => value,
  noise: ({ noise }) => noise,
  unit: ({ unit }) => unit,
  verdict: ({ verdict }) => verdict,
  changePercent: ({ changePercent }) => changePercent,
  changeLowPercent: ({ intervalPercent }) => intervalPercent?.[0],
  changeHighPercent: ({ intervalPercent }) => intervalPercent?.[1],
  baseline: ({ baseline }) => baseline?.value,
  evidence: ({ evidence }) => evidence,
  allocatedBytes: ({ allocation }) => allocation?.bytesPerCall,
  error: ({ error }) => error,
  reference: ({ reference }) => reference && 'true',
  budgetMin: ({ budget }) => budget?.min,
  budgetMax: ({ budget }) => budget?.max,
  budgetVerdict: ({ budget }) => budget?.verdict,
};

function cell(value: string | number | undefined): string {
  if (typeof value !== 'string') return String(value ?? '');
  // A spreadsheet would run these as formulas.
  const text = logSafe(value).replace(/^\s*[=+\-@]/, "'$&");
  return /[",;]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** RFC 4180, one row to a benchmark. */
export function csv({ benchmarks }: Report): string {
  const rows = benchmarks.map((result) => Object.values(COLUMNS).map((column) => cell(column(result))));
  return [Object.keys(COLUMNS), ...rows].map((row) => `${row.join(',')}\r\n`).join('');
}
