import * as Plot from '@observablehq/plot';
import { formatTime } from '../../core/format.js';
import type { SliceList } from '../../core/result.js';
import { fences } from '../../core/stats/summary.js';
import { groupBy } from '../../core/util.js';
import { formatValue } from '../text.js';
import type { PageBenchmark } from './data.js';
import { addFigure, BLUE, countTick, GREY, logAxis, ORANGE, timeTick, valueAxis } from './figure.js';

function slicesOf(side: string, { calls, elapsedNs }: SliceList) {
  const slices = elapsedNs.map((elapsed, index) => ({
    side,
    calls: calls[index] ?? 1,
    elapsed,
    perCall: elapsed / (calls[index] ?? 1),
  }));
  const [low, high] = fences(slices.map(({ perCall }) => perCall));
  return slices.map((slice) => ({ ...slice, outlier: slice.perCall < low || slice.perCall > high }));
}

export function drawDetails(grid: Element, { kind, samples, fit, trends }: PageBenchmark): void {
  if (samples) {
    const candidate = slicesOf('new', samples.now);
    const both = [...(samples.old ? slicesOf('old', samples.old) : []), ...candidate];
    const outliers = both.filter(({ outlier }) => outlier);
    const bins = { x: 'perCall', thresholds: 30, fy: 'side', fill: 'side' };
    addFigure(grid, 'Time per call in each slice. × is an outlier.', () => ({
      x: { label: null, ticks: 2, tickFormat: timeTick, nice: true },
      y: { axis: null },
      fy: { label: null, domain: samples.old ? ['old', 'new'] : ['new'] },
      color: { domain: ['old', 'new'], range: [GREY, BLUE] },
      marks: [
        Plot.rectY(both, Plot.binX<Plot.RectYOptions>({ y: 'proportion-facet' }, bins)),
        Plot.dot(outliers, { x: 'perCall', fy: 'side', frameAnchor: 'middle', symbol: 'times', stroke: ORANGE }),
        Plot.ruleY([0]),
      ],
    }));
    const mostCalls = Math.max(...samples.now.calls);
    const line = fit ? [0, mostCalls].map((calls) => [calls, fit.interceptNs + fit.slopeNs * calls]) : [];
    const fitted = fit ? ` Slope ${formatTime(fit.slopeNs)}, R² ${fit.rSquared.toFixed(3)}.` : '';
    addFigure(grid, `Time against calls.${fitted}`, () => ({
      x: { label: 'calls', domain: [0, mostCalls], ticks: 4, tickFormat: countTick },
      y: { label: null, zero: true, grid: true, ticks: 4, tickFormat: timeTick },
      color: { type: 'identity' },
      marks: [
        Plot.line(line, { stroke: GREY }),
        Plot.dot(candidate, {
          x: 'calls',
          y: 'elapsed',
          symbol: ({ outlier }: { outlier: boolean }) => (outlier ? 'times' : 'circle'),
          stroke: ({ outlier }) => (outlier ? ORANGE : BLUE),
          r: 2.5,
        }),
      ],
    }));
  }
  for (const { machine, unit, points } of trends.filter(({ points }) => points.length > 1)) {
    const format = (value: number) => formatValue(value, { kind, unit });
    const runs = points.map((point, index) => ({ ...point, run: index + 1 }));
    addFigure(grid, `History on ${machine}`, () => ({
      x: { label: 'run', ticks: Math.min(5, runs.length - 1), tickFormat: 'd' },
      y: { ...valueAxis({ kind, unit }), zero: true, grid: true, ticks: 4 },
      marks: [
        Plot.areaY(runs, {
          x: 'run',
          y1: ({ value, noise }) => value - noise,
          y2: ({ value, noise }) => value + noise,
          fill: BLUE,
          fillOpacity: 0.15,
        }),
        Plot.line(runs, { x: 'run', y: 'value', stroke: BLUE }),
        Plot.dot(runs, {
          x: 'run',
          y: 'value',
          fill: BLUE,
          title: ({ time, commit = '', value }) => `${format(value)}\n${time} ${commit}`,
        }),
      ],
    }));
  }
}

/** For each group whose `args` are sizes, the time or the count against the size. */
export function drawScaling(section: HTMLElement, benchmarks: PageBenchmark[]): void {
  const sized = benchmarks
    .map((benchmark) => ({ ...benchmark, value: benchmark.value ?? 0, size: Number(benchmark.arg) }))
    .filter(({ value, size }) => value && size > 0);
  const grid = section.querySelector('.grid') as Element;
  for (const [suite, points] of groupBy(sized, ({ suite }) => suite)) {
    const sizes = [...new Set(points.map(({ size }) => size))];
    if (sizes.length < 2) continue;
    section.hidden = false;
    points.sort((a, b) => a.size - b.size);
    addFigure(grid, suite, () => ({
      x: { type: 'log', label: 'size', ticks: sizes.length <= 6 ? sizes : undefined, tickFormat: '~s', inset: 8 },
      y: {
        ...valueAxis(points[0] as PageBenchmark),
        ...logAxis(points.map(({ value }) => value)),
        grid: true,
        inset: 8,
      },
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
