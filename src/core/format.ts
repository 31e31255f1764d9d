/** Three significant digits, or more where that keeps a whole number whole. */
export function digits(value: number): string {
  if (Math.abs(value) >= 99.95) return value.toFixed(0);
  return value === 0 ? '0' : value.toPrecision(3);
}

export function scaled(value: number, units: string[]): string {
  const step = Math.min(units.length - 1, Math.max(0, Math.floor(Math.log10(Math.abs(value) * 1.0005) / 3)));
  return `${digits(value / 1000 ** step)} ${units[step]}`;
}

export const formatTime = (valueNs: number) =>
  valueNs < 1 ? `${valueNs.toFixed(2)} ns` : scaled(valueNs, ['ns', 'µs', 'ms', 's']);

export const formatBytes = (bytes: number) =>
  bytes < 999.5 ? `${Math.round(bytes)} B` : scaled(bytes, ['B', 'kB', 'MB', 'GB']);

/** Digits beyond these are noise in any time. */
export function rounded(value: number): number {
  return Number(value.toPrecision(6));
}

/** Such as `1 commit` or `2 commits`. */
export const plural = (count: number, noun: string) => `${count} ${noun}${count === 1 ? '' : 's'}`;

/** Such as `a, b, c and 4 more`. */
export function listOf(names: string[], shown = 3): string {
  return names.slice(0, shown).join(', ') + (names.length > shown ? ` and ${names.length - shown} more` : '');
}

export function firstLine(text: string): string {
  return text.split('\n', 1)[0] ?? '';
}

export function formatPercent(percent: number): string {
  const size = Math.abs(percent).toFixed(Math.abs(percent) >= 99.95 ? 0 : 1);
  return `${percent < 0 && Number(size) > 0 ? '-' : '+'}${size}%`;
}
