import { readHistory, trendsOf } from '../../baseline/store/history.js';
import { UserError } from '../../core/errors.js';
import { fileOfKey } from '../../core/matching.js';
import type { Outcome, Trend } from '../../core/report.js';
import type { RunFlags } from '../../core/request.js';
import { Filters } from '../../project/filters.js';
import { styleOf } from '../../report/style.js';
import { trendsText } from '../../report/trends.js';
import { openProject } from '../../run/request.js';
import { print } from '../terminal/deliver.js';

export function historyCommand(filters: string[], flags: RunFlags): Outcome {
  const { root, cwd } = openProject('.', flags);
  const trends = trendsOf(readHistory(root));
  if (trends.length === 0) throw new UserError('There is no history yet. Each run of bench adds to it.');
  const fileOf = ({ id }: Trend) => fileOfKey(id) ?? '';
  const { matched } = new Filters(filters, root, cwd, [...new Set(trends.map(fileOf))]).apply(trends, fileOf);
  if (matched.length === 0) throw new UserError(`Nothing in the history matches "${filters.join('" or "')}".`);
  print(trendsText(matched, styleOf(process.stdout)));
  return 'passed';
}
