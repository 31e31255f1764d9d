import type { PageBenchmark } from './data.js';

const TIME_UNITS = ['ns', 'µs', 'ms', 's'];
const compact = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 6 });

/** A tick is a round number, so it gets all its digits and no more. */
export function timeTick(valueNs: number): string {
  if (valueNs <= 0) return valueNs === 0 ? '0' : '';
  const step = Math.min(TIME_UNITS.length - 1, Math.max(0, Math.floor(Math.log10(valueNs) / 3)));
  return `${Number((valueNs / 1000 ** step).toPrecision(6))} ${TIME_UNITS[step]}`;
}

export function valueAxis({ kind, unit }: Pick<PageBenchmark, 'kind' | 'unit'>) {
  return kind === 'time' ? { label: null, tickFormat: timeTick } : { label: unit || null, tickFormat: compact.format };
}
