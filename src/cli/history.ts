import { UserError } from '../errors.js';
import { fileOfKey } from '../gate/match.js';
import { trendsText } from '../report/trends.js';
import { Filters } from '../run/filters.js';
import { readHistory, type Trend, trendsOf } from '../store/history.js';
import type { ProjectFlags } from './flags.js';
import { openProject } from './project.js';
import { styleOf } from './terminal.js';

/** `bench history [filter...]` */
export function historyCommand(filters: string[], flags: ProjectFlags): number {
  const { root } = openProject(flags);
  const trends = trendsOf(readHistory(root));
  if (trends.length === 0) throw new UserError('There is no history yet. Each run of bench adds to it.');
  const fileOf = ({ id }: Trend) => fileOfKey(id) ?? '';
  const { matched } = new Filters(filters, root, process.cwd(), [...new Set(trends.map(fileOf))]).apply(trends, fileOf);
  if (matched.length === 0) throw new UserError(`Nothing in the history matches "${filters.join('" or "')}".`);
  process.stdout.write(trendsText(matched, styleOf(process.stdout)));
  return 0;
}
