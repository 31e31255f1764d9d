// A chart as SVG, drawn here so that the page of trends needs no script.
import { escapeMarkup } from '../text.js';

export interface Mark {
  level: number;
  interval?: [low: number, high: number];
  /** A mark that has a title gets a dot, and shows the title when the pointer rests on that. */
  title?: string;
  /** The class of the dot. */
  kind?: string;
}

export interface Chart {
  label: string;
  marks: Mark[];
  /** The labels of the first and the last mark. */
  ends: [string, string];
  /** Levels are shares of the first. The axis is then logarithmic, so that equal ratios are equal steps. */
  isRatio: boolean;
  format(level: number): string;
}

const [WIDTH, HEIGHT] = [440, 150];
const [LEFT, RIGHT, TOP, BOTTOM] = [62, WIDTH - 8, 10, HEIGHT - 24];
/** The axis spans at least this share of its values, so that noise does not look like a cliff. */
const SMALLEST_RANGE = 0.2;
const LABEL_HEIGHT = 14;

export function chart({ label, marks, ends, isRatio, format }: Chart): string {
  const levels = marks.map(({ level }) => level);
  const scale = isRatio ? Math.log : Number;
  const reach = marks.flatMap(({ level, interval = [] }) => [level, ...interval]).map(scale);
  const [low, high] = [Math.min(...reach), Math.max(...reach)];
  const range = Math.max(high - low, SMALLEST_RANGE * (isRatio ? 1 : Math.abs(high))) || 1;
  const xOf = (index: number) => (LEFT + ((RIGHT - LEFT) * index) / Math.max(1, marks.length - 1)).toFixed(1);
  const yOf = (level: number) =>
    Number(((TOP + BOTTOM) / 2 - ((BOTTOM - TOP) * (scale(level) - (low + high) / 2)) / range).toFixed(1));
  // A level holds until the commit that changes it.
  const cornersOf = (values: number[]) =>
    values.flatMap((value, index) => {
      const before = values[index - 1] ?? value;
      const isInner = index > 0 && index < values.length - 1;
      return isInner && value === before ? [] : [before, value].map((level) => `${xOf(index)},${yOf(level)}`);
    });
  const [lows, highs] = [0, 1].map((end) => cornersOf(marks.map(({ level, interval }) => interval?.[end] ?? level)));

  const ticks: number[] = [];
  for (const level of [levels[0], levels.at(-1), Math.max(...levels), Math.min(...levels)] as number[])
    if (ticks.every((tick) => Math.abs(yOf(tick) - yOf(level)) >= LABEL_HEIGHT)) ticks.push(level);
  const grid = ticks.map(
    (level) =>
      `<path class="grid" d="M${LEFT},${yOf(level)}H${RIGHT}"/><text x="${LEFT - 8}" y="${yOf(level) + 4}" text-anchor="end">${escapeMarkup(format(level))}</text>`,
  );
  const dots = marks.map(({ level, title, kind }, index) =>
    title === undefined
      ? ''
      : `<circle class="${kind ?? ''}" cx="${xOf(index)}" cy="${yOf(level)}" r="${kind ? 4.5 : 2.5}"><title>${escapeMarkup(title)}</title></circle>`,
  );
  return `<svg viewBox="0 0 ${WIDTH} ${HEIGHT}" role="img" aria-label="${escapeMarkup(label)}">${grid.join('')}
<polygon points="${[...(highs ?? []), ...(lows ?? []).reverse()].join(' ')}"/><polyline points="${cornersOf(levels).join(' ')}"/>${dots.join('')}
<text x="${LEFT}" y="${HEIGHT - 4}">${escapeMarkup(ends[0])}</text><text x="${RIGHT}" y="${HEIGHT - 4}" text-anchor="end">${escapeMarkup(ends[1])}</text></svg>`;
}
