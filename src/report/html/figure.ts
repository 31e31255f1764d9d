import * as Plot from '@observablehq/plot';
import { rounded } from '../../core/format.js';
import type { PageBenchmark } from './data.js';

/** Blue and orange stay apart without colour vision. Every use also has a shape or a label. */
export const [BLUE, ORANGE, GREY] = ['var(--blue)', 'var(--orange)', 'var(--grey)'];
const FRAME = { height: 210, marginLeft: 62, marginRight: 28, marginBottom: 38, style: { fontSize: '12px' } };
const TIME_UNITS = ['ns', 'µs', 'ms', 's'];
const MOST_LOG_STEPS = 5;

export const countTick = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 6 }).format;

export function addFigure(parent: Element, caption: string, options: () => Plot.PlotOptions): void {
  const figure = parent.appendChild(document.createElement('figure'));
  figure.appendChild(document.createElement('figcaption')).textContent = caption;
  let drawnWidth = 0;
  let plot: Element | undefined;
  const draw = () => {
    const width = figure.clientWidth;
    if (width === 0 || width === drawnWidth) return;
    drawnWidth = width;
    plot?.remove();
    plot = figure.appendChild(Plot.plot({ ...FRAME, width, ariaLabel: caption, ...options() }));
  };
  // Only what is in sight is drawn, so a page of a thousand benchmarks opens as quickly as one of ten.
  let inSight = false;
  new IntersectionObserver(
    (entries) => {
      inSight = entries.some(({ isIntersecting }) => isIntersecting);
      if (inSight) draw();
    },
    { rootMargin: '1000px' },
  ).observe(figure);
  addEventListener('resize', () => inSight && draw());
}

/** A tick is a round number, so it gets all its digits and no more. */
export function timeTick(valueNs: number): string {
  if (valueNs <= 0) return valueNs === 0 ? '0' : '';
  const step = Math.min(TIME_UNITS.length - 1, Math.max(0, Math.floor(Math.log10(valueNs) / 3)));
  return `${rounded(valueNs / 1000 ** step)} ${TIME_UNITS[step]}`;
}

export function valueAxis({ kind, unit }: Pick<PageBenchmark, 'kind' | 'unit'>) {
  return kind === 'time' ? { label: null, tickFormat: timeTick } : { label: unit || null, tickFormat: countTick };
}

/** A logarithmic axis from one power of ten to another, with a tick at some of the powers and none between. */
export function logAxis(values: number[]) {
  const lowest = Math.floor(Math.log10(Math.min(...values)));
  const powers = Math.max(1, Math.ceil(Math.log10(Math.max(...values))) - lowest);
  const stride = Math.ceil(powers / MOST_LOG_STEPS);
  const ticks = Array.from({ length: Math.ceil(powers / stride) + 1 }, (_, step) => 10 ** (lowest + step * stride));
  return { type: 'log' as const, domain: [ticks[0], ticks.at(-1)], ticks };
}
