import { groupKeyOf } from '../../core/rank.js';
import type { Result } from '../../core/result.js';
import { formatRelative } from '../rivals.js';
import { escapeMarkup, formatValue } from '../text.js';
import { placesStyle } from './markup.js';

/** A figure for each set of benchmarks that were ranked against each other. */
export function groupFigures(results: Result[]): string[] {
  const fields = new Map<string | undefined, Result[]>();
  for (const result of results.filter(({ relative }) => relative !== undefined)) {
    const key = groupKeyOf(result);
    if (!fields.has(key)) fields.set(key, []);
    fields.get(key)?.push(result);
  }
  return [...fields.values()].map(figureOf);
}

function figureOf(members: Result[]): string {
  const [{ file, groups = [], arg }] = members as [Result];
  const caption = [file, ...groups, arg].filter((part) => part !== undefined).join(' > ');
  const longest = Math.max(...members.map(({ relative = 1, relativeInterval }) => relativeInterval?.[1] ?? relative));
  const bars = members.toSorted((a, b) => (a.relative ?? 1) - (b.relative ?? 1)).map((one) => barOf(one, longest));
  return `<figure class="bars"><figcaption>${escapeMarkup(caption)}</figcaption>${bars.join('')}</figure>`;
}

function barOf(result: Result, longest: number): string {
  const { id, name = id, value = 0, relative = 1 } = result;
  const [low, high] = result.relativeInterval ?? [relative, relative];
  const style = placesStyle({ at: relative / longest, low: low / longest, high: high / longest });
  const figures = `${formatValue(value, result)} · ${formatRelative(result)}`;
  return `<p><span>${escapeMarkup(name)}</span><span class="value">${escapeMarkup(figures)}</span></p><div class="bar" ${style}></div>`;
}
