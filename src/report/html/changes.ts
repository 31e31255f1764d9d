import * as Plot from '@observablehq/plot';
import { formatPercent } from '../text.js';
import type { PageBenchmark } from './data.js';
import { addFigure, BLUE, GREY, ORANGE } from './figure.js';

const ROWS_SHOWN = 40;
const ROW_HEIGHT = 40;
const LETTER_WIDTH = 6.6;
const ORDER = ['regressed', 'inconclusive', 'improved', 'noise'];
const LOOKS: Record<string, { color: string; symbol: string }> = {
  regressed: { color: ORANGE, symbol: 'triangle' },
  inconclusive: { color: 'currentColor', symbol: 'diamond' },
  improved: { color: BLUE, symbol: 'square' },
};

/** Each change with its interval, over a band for its tolerance. */
export function drawChanges(section: HTMLElement, benchmarks: PageBenchmark[]): void {
  const compared = benchmarks.flatMap(
    ({ id, verdict = 'noise', changePercent: change, intervalPercent, tolerancePercent: tolerance }) => {
      if (change === undefined || tolerance === undefined) return [];
      const [low, high] = intervalPercent ?? [change, change];
      return [{ id, verdict, change, low, high, tolerance, ...(LOOKS[verdict] ?? { color: GREY, symbol: 'circle' }) }];
    },
  );
  if (compared.length === 0) return;
  compared.sort(
    (a, b) => ORDER.indexOf(a.verdict) - ORDER.indexOf(b.verdict) || Math.abs(b.change) - Math.abs(a.change),
  );
  const rows = compared.slice(0, ROWS_SHOWN);
  const rest = compared.length > rows.length ? ` The ${rows.length} that matter most, of ${compared.length}.` : '';
  // A change of several times must not squeeze the tolerance out of sight.
  const wide = rows.some(({ low, high }) => Math.max(-low, high) > 100);
  const ticks = wide ? [-100, -20, 0, 20, 100, 500, 2000, 10_000] : undefined;

  section.hidden = false;
  addFigure(section, `Change with its 95% interval. The band is the tolerance.${rest}`, (width) => {
    const label = ({ id, verdict, change }: (typeof rows)[number]) => {
      const ending = `: ${formatPercent(change)}, ${verdict}`;
      const room = Math.floor((width - 30) / LETTER_WIDTH) - ending.length;
      return (id.length > room ? `…${id.slice(1 - room)}` : id) + ending;
    };
    return {
      height: rows.length * ROW_HEIGHT + 40,
      marginLeft: 18,
      marginRight: 18,
      x: {
        label: null,
        grid: true,
        ticks,
        nice: !wide,
        tickFormat: (percent: number) => `${percent > 0 ? '+' : ''}${percent}%`,
        ...(wide && { type: 'symlog', constant: 10 }),
      },
      y: { axis: null, domain: rows.map(({ id }) => id), padding: 0 },
      color: { type: 'identity' },
      marks: [
        Plot.barX(rows, {
          y: 'id',
          x1: ({ tolerance }) => -tolerance,
          x2: 'tolerance',
          insetTop: 20,
          insetBottom: 4,
          fill: GREY,
          fillOpacity: 0.25,
        }),
        Plot.ruleY(rows, { y: 'id', x1: 'low', x2: 'high', dy: 8, stroke: 'color', strokeWidth: 2 }),
        Plot.dot(rows, { y: 'id', x: 'change', dy: 8, fill: 'color', symbol: 'symbol', r: 4.5 }),
        Plot.text(rows, {
          y: 'id',
          text: label,
          frameAnchor: 'left',
          dy: -9,
          title: 'id',
          fill: 'currentColor',
        }),
      ],
    };
  });
}
