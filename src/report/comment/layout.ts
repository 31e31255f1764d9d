/** Under the 65,536 characters of a GitHub comment, with room for the marker and the folds. GitLab allows a million. */
const MAX_BYTES = 60_000;
/** Of each section. The rest are folded away. */
export const ROWS_SHOWN = 10;

export interface Section {
  lead: string;
  /** Items of a list, the most important first. */
  rows: string[];
  close?: string;
}

/** The whole comment, within the size limit. */
export function layOut(heading: string, sections: Section[], footer: string): string {
  const fixed = [heading, ...sections.flatMap(({ lead, close = '' }) => [lead, close]), footer];
  const kept = rowsThatFit(sections, MAX_BYTES - Buffer.byteLength(fixed.join('\n\n')));
  const blocks = sections.flatMap((section) => blocksOf(section, kept.get(section) ?? []));
  return [heading, ...blocks, footer].join('\n\n');
}

/** The sections take turns at the rows that are shown, so that a long section cannot push out another. */
function rowsThatFit(sections: Section[], maxBytes: number): Map<Section, string[]> {
  const inOrder = sections
    .flatMap((section) => section.rows.map((row, index) => ({ section, row, turn: Math.min(index, ROWS_SHOWN) })))
    .sort((a, b) => a.turn - b.turn);
  const kept = new Map(sections.map((section): [Section, string[]] => [section, []]));
  let bytes = 0;
  for (const { section, row } of inOrder) {
    bytes += Buffer.byteLength(row) + 1;
    if (bytes > maxBytes) break;
    kept.get(section)?.push(row);
  }
  return kept;
}

function blocksOf({ lead, rows, close = '' }: Section, kept: string[]): string[] {
  const folded = kept.slice(ROWS_SHOWN);
  const omitted = rows.length - kept.length;
  return [
    lead,
    kept.slice(0, ROWS_SHOWN).join('\n'),
    folded.length > 0 ? `<details><summary>${folded.length} more</summary>\n\n${folded.join('\n')}\n\n</details>` : '',
    omitted > 0 ? `The full report has ${omitted} more, for which there is no room here.` : '',
    close,
  ].filter(Boolean);
}
