import { digits, formatTime, rounded, scaled } from '../core/format.js';
import type { Result } from '../core/result.js';

export const unicodeEscape = (character: string) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** Makes a user's text one harmless line: control characters, which could move the cursor or forge a line, are spelt out. */
export function plain(text: string): string {
  return text.replace(/[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu, (character) =>
    character === '\n' ? '\\n' : unicodeEscape(character),
  );
}

/** `plain`, for a log: CI systems obey a line that starts with `::`, and `##[` anywhere. */
export function logSafe(text: string): string {
  return plain(text)
    .replace(/^(\s*):(?=:)/, '$1\\:')
    .replace(/##(?=(vso|teamcity)?\[)/g, '#\\#');
}

/** `logSafe`, for a text whose line breaks are meant. */
export function logSafeLines(text: string): string {
  return text.split('\n').map(logSafe).join('\n');
}

/** A value in the unit of `result`. */
export function formatValue(value: number, { kind, unit = '' }: Pick<Result, 'kind' | 'unit'>): string {
  if (kind === 'time' || (kind === undefined && unit === 'ns')) return formatTime(value);
  return `${Number.isInteger(value) ? value : rounded(value)} ${plain(unit)}`.trimEnd();
}

export function formatThroughput({ throughput }: Pick<Result, 'throughput'>): string {
  if (throughput?.bytesPerSecond !== undefined) return `${digits(throughput.bytesPerSecond / 1e6)} MB/s`;
  if (throughput?.elementsPerSecond === undefined) return '';
  return scaled(throughput.elementsPerSecond, ['elem/s', 'Kelem/s', 'Melem/s', 'Gelem/s']);
}

export function formatNoise({ value, noise }: Result): string {
  if (!value || !noise) return '';
  const percent = Math.abs((100 * noise) / value);
  return `±${percent.toFixed(percent >= 9.95 ? 0 : 1)}%`;
}

export function formatSeconds(durationMs: number): string {
  const seconds = Math.round(durationMs / 1000);
  return seconds < 60
    ? `${(durationMs / 1000).toFixed(seconds < 10 ? 1 : 0)} s`
    : `${Math.floor(seconds / 60)} min ${seconds % 60} s`;
}

/** The id without its file. */
export function labelOf({ id, file }: Result): string {
  return file && id.startsWith(`${file} > `) ? id.slice(file.length + 3) : id;
}

const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };

/** `plain`, for the text or the attributes of XML and HTML. */
export function escapeMarkup(text: string): string {
  return plain(text)
    .replace(/[\p{Cs}\ufffe\uffff]/gu, '\ufffd')
    .replace(/[&<>"']|#(?=#)/g, (character) => ENTITIES[character] ?? `&#${character.charCodeAt(0)};`);
}
