import { escapeMarkup } from '../text.js';

type Line = string | false | undefined;

/** One paragraph for each line that has text. An indented line is a command. */
export function paragraphs(lines: Line[]): string {
  const paragraph = (line: string) =>
    line.startsWith(' ') ? `<pre>${escapeMarkup(line.trim())}</pre>` : `<p>${escapeMarkup(line)}</p>`;
  return lines.map((line) => (line ? paragraph(line) : '')).join('');
}

/** The first cell of each row is its heading. */
export function table(header: string[], rows: string[][]): string {
  if (rows.length === 0) return '';
  const cells = (tag: string, texts: string[]) => texts.map((text) => `<${tag}>${escapeMarkup(text)}`).join('');
  const body = rows.map((row) => `<tr>${cells('th', row.slice(0, 1))}${cells('td', row.slice(1))}`);
  return `<table><thead><tr>${cells('th', header)}<tbody>${body.join('')}</table>`;
}

/** A `style` attribute that gives the style sheet places along a track, each as a share of its length. */
export function placesStyle(shares: Record<string, number>): string {
  const place = (share: number) => `${(100 * Math.min(1, Math.max(0, share))).toFixed(1)}%`;
  const variables = Object.entries(shares).map(([name, share]) => `--${name}:${place(share)}`);
  return `style="${variables.join(';')}"`;
}
