import * as Plot from '@observablehq/plot';
import { formatTime } from '../../model/units.js';
import type { PageBenchmark } from './data.js';
import { addFigure, addGrid, BLUE, GREY, ORANGE } from './figure.js';

/** For each group whose `args` are sizes, time against size on log axes. */
export function drawScaling(section: HTMLElement, benchmarks: PageBenchmark[]): void {
  const suites = new Map<string, { name: string; size: number; value: number }[]>();
  for (const { suite, name, arg, kind, value } of benchmarks) {
    if (kind === 'time' && value && Number(arg) > 0)
      suites.set(suite, [...(suites.get(suite) ?? []), { name, size: Number(arg), value }]);
  }
  const grid = addGrid(section);
  for (const [suite, points] of suites) {
    const sizes = [...new Set(points.map(({ size }) => size))];
    if (sizes.length < 2) continue;
    section.hidden = false;
    points.sort((a, b) => a.size - b.size);
    addFigure(grid, suite, () => ({
      x: { type: 'log', label: 'size', ticks: sizes.length <= 6 ? sizes : undefined, tickFormat: '~s', inset: 8 },
      y: { type: 'log', label: null, grid: true, ticks: 4, tickFormat: formatTime, inset: 8 },
      color: { range: [BLUE, ORANGE, GREY, 'currentColor'] },
      symbol: { legend: true },
      marks: [
        Plot.line(points, { x: 'size', y: 'value', stroke: 'name' }),
        Plot.dot(points, {
          x: 'size',
          y: 'value',
          fill: 'name',
          symbol: 'name',
          r: 4,
          title: ({ value }) => formatTime(value),
        }),
      ],
    }));
  }
}
