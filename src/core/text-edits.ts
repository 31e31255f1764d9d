export interface Span {
  start: number;
  end: number;
}

export interface Edit extends Span {
  text: string;
}

/** The edits must not overlap. */
export function edited(text: string, edits: Edit[]): string {
  const parts: string[] = [];
  let done = 0;
  for (const { start, end, text: put } of edits.toSorted((a, b) => a.start - b.start || a.end - b.end)) {
    parts.push(text.slice(done, start), put);
    done = end;
  }
  return parts.join('') + text.slice(done);
}

/** An edit that keeps the line breaks of what it replaces, so that line numbers hold. */
export function replacement(text: string, { start, end }: Span, code: string, closing = ''): Edit {
  return { start, end, text: code + text.slice(start, end).replace(/[^\n]/g, '') + closing };
}

/** Puts code first in a text, on the line that is there already. */
export function withLead(text: string, lead: string): string {
  return text.replace(/^(?:#!.*\n)?/, (shebang) => shebang + lead);
}
