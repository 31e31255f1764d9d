import { formatBytes, formatTime } from '../core/format.js';
import type { Site } from '../diagnose/frames.js';
import type { Profile } from '../diagnose/profile.js';
import { grownOf, SMALLEST_SHARE, wholeOf } from '../diagnose/tree.js';
import type { Style } from './style.js';
import { logSafe } from './text.js';
import { prose } from './width.js';

const FUNCTIONS_SHOWN = 10;
const CALLERS_SHOWN = 5;

export function describeSite({ name, file, line }: Site): string {
  return file ? `${name}  ${file}${line ? `:${line}` : ''}` : name;
}

export function formatterOf({ kind }: Profile): (cost: number) => string {
  return kind === 'time' ? formatTime : formatBytes;
}

/** The hottest functions, and those that grew most. */
export function profileText(profile: Profile, style: Style): string {
  const { colors } = style;
  const { id, kind, costs, notes } = profile;
  const format = formatterOf(profile);
  const whole = wholeOf(costs);
  const withShare = (cost: number) => `${format(cost)} ${((100 * cost) / whole).toFixed(0).padStart(3)}%`;
  const row = (width: number, cells: string[], last: string) =>
    `${cells.map((cell) => cell.padStart(width)).join('')}  ${logSafe(last)}`;

  const lines = [
    colors.bold(logSafe(id)),
    `  ${format(whole)} ${kind === 'time' ? 'on the CPU' : 'allocated on the heap'} per call`,
  ];
  // Mostly those with the highest cost of their own, but also the callers with the highest total.
  const byTotal = costs.toSorted((a, b) => b.total - a.total).slice(0, CALLERS_SHOWN);
  const hottest = costs.filter(
    (cost, rank) => (rank < FUNCTIONS_SHOWN || byTotal.includes(cost)) && cost.total >= SMALLEST_SHARE * whole,
  );
  if (hottest.length > 0) lines.push('', colors.dim(row(15, ['self', 'total'], 'function')));
  for (const { site, self, total } of hottest) lines.push(row(15, [self, total].map(withShare), describeSite(site)));

  const grown = grownOf(profile);
  if (grown?.length) lines.push('', colors.dim(row(10, ['grew by', 'old', 'new'], 'function')));
  else if (grown) lines.push('', '  No function grew.');
  for (const { site, baseline, candidate } of grown ?? [])
    lines.push(row(10, [`+${format(candidate - baseline)}`, format(baseline), format(candidate)], describeSite(site)));
  return `${[...lines, ...notes.flatMap((note) => ['', ...prose(note, style, '  ')])].join('\n')}\n`;
}
