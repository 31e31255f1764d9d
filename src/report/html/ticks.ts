import type { PageBenchmark } from './data.js';

const TIME_UNITS = ['ns', 'µs', 'ms', 's'];
const MOST_LOG_STEPS = 5;
const compact = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 6 });

export const countTick = compact.format;

/** A tick is a round number, so it gets all its digits and no more. */
export function timeTick(valueNs: number): string {
  if (valueNs <= 0) return valueNs === 0 ? '0' : '';
  const step = Math.min(TIME_UNITS.length - 1, Math.max(0, Math.floor(Math.log10(valueNs) / 3)));
  return `${Number((valueNs / 1000 ** step).toPrecision(6))} ${TIME_UNITS[step]}`;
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
