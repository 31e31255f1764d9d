import * as Plot from '@observablehq/plot';
import { formatValue } from '../text.js';
import type { PageBenchmark } from './data.js';
import { addFigure, BLUE, GREY, ORANGE } from './figure.js';
import { logAxis, valueAxis } from './ticks.js';

type Point = Pick<PageBenchmark, 'name' | 'kind' | 'unit'> & { size: number; value: number };

/** For each group whose `args` are sizes, the time or the count against the size. */
export function drawScaling(section: HTMLElement, benchmarks: PageBenchmark[]): void {
  const suites = new Map<string, Point[]>();
  for (const { suite, name, arg, kind, unit, value } of benchmarks) {
    if (value && Number(arg) > 0)
      suites.set(suite, [...(suites.get(suite) ?? []), { name, size: Number(arg), kind, unit, value }]);
  }
  const grid = section.querySelector('.grid') as Element;
  for (const [suite, points] of suites) {
    const sizes = [...new Set(points.map(({ size }) => size))];
    if (sizes.length < 2) continue;
    section.hidden = false;
    points.sort((a, b) => a.size - b.size);
    addFigure(grid, suite, () => ({
      x: { type: 'log', label: 'size', ticks: sizes.length <= 6 ? sizes : undefined, tickFormat: '~s', inset: 8 },
      y: { ...valueAxis(points[0] as Point), ...logAxis(points.map(({ value }) => value)), grid: true, inset: 8 },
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
          title: (point) => formatValue(point.value, point),
        }),
      ],
    }));
  }
}
