import type { Result } from '../core/result.js';
import { formatValue, logSafe } from './text.js';
import { changeOf, formatChange, verdictWordOf } from './wording.js';

/** One line for a result that has just become known. Undefined for one that was not measured. */
export function resultLine(result: Result): string | undefined {
  const { id, value, status, accepted } = result;
  if (value === undefined) return status === 'failed' ? logSafe(`done: ${id}: failed`) : undefined;
  const change = changeOf(result) !== undefined && formatChange(accepted ?? result);
  const parts = [formatValue(value, result), change, verdictWordOf(result)];
  return logSafe(`done: ${id}: ${parts.filter(Boolean).join(', ')}`);
}
