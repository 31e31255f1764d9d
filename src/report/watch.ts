import { formatBytes, formatPercent } from '../core/format.js';
import type { Result } from '../core/result.js';
import { troubles } from './findings.js';
import type { Style } from './style.js';
import { formatValue, logSafe } from './text.js';
import { describeRelative, formatBudget } from './wording.js';

/** Such as `12% faster ±2%`. */
function inWords({ kind, reference, verdict, evidence, changePercent, intervalPercent }: Result): string {
  if (reference) return 'reference';
  if (!verdict) return 'new';
  if (evidence === 'identical') return 'same code as at the start';
  if (changePercent === undefined) return verdict;
  const margin = intervalPercent ? ` ±${Math.max(1, Math.round((intervalPercent[1] - intervalPercent[0]) / 2))}%` : '';
  if (verdict === 'noise' || verdict === 'inconclusive') return `${verdict}: ${formatPercent(changePercent)}${margin}`;
  const [down, up] = kind === 'time' ? ['faster', 'slower'] : ['lower', 'higher'];
  return `${Math.abs(changePercent).toFixed(0)}% ${changePercent < 0 ? down : up}${margin}`;
}

export function watchText(results: Result[], style: Style): string {
  const { colors } = style;
  const lines = results.flatMap((result) => {
    const { id, value, verdict, allocation } = result;
    if (value === undefined) return [];
    const paint = verdict === 'improved' ? colors.green : verdict === 'regressed' ? colors.red : String;
    const bytes = allocation ? `, ${formatBytes(allocation.bytesPerCall)}` : '';
    const aside = describeRelative(result) || formatBudget(result);
    const figures = `${formatValue(value, result)}${bytes}${aside && `, ${aside}`}`;
    return `${logSafe(id)}\n  ${paint(inWords(result))}  ${logSafe(figures)}\n`;
  });
  return lines.join('') + troubles(results, style);
}
