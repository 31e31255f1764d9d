import { createRequire } from 'node:module';
import type { Style } from './style.js';
import { logSafe, plain } from './text.js';

/** Each of these takes one cell, so most runs never load the library that knows the others. */
const NARROW = /^[ -\u02ff]*$/;
const require = createRequire(import.meta.url);

/** The cells that a text takes in a terminal. A Chinese character or an emoji takes two. */
export function widthOf(text: string): number {
  if (NARROW.test(text)) return text.length;
  const stringWidth: typeof import('string-width') = require('string-width');
  return stringWidth(text);
}

export function widest(texts: string[]): number {
  return texts.reduce((most, text) => Math.max(most, widthOf(text)), 0);
}

export function pad(text: string, width: number, align: 'left' | 'right'): string {
  const spaces = ' '.repeat(Math.max(0, width - widthOf(text)));
  return align === 'left' ? text + spaces : spaces + text;
}

/** Breaks prose between words. A word longer than the width stays whole. */
export function wrap(text: string, width: number): string[] {
  if (widthOf(text) <= width) return [text];
  const lines: string[] = [];
  for (const word of text.trim().match(/\s*\S+/g) ?? []) {
    const last = lines.at(-1);
    if (last !== undefined && widthOf(last + word) <= width) lines[lines.length - 1] = last + word;
    else lines.push(word.trimStart());
  }
  return lines;
}

/** A message as lines that fit the terminal and are safe in a log. An indented line is an excerpt or a command, and stays whole. */
export function prose(text: string, { columns }: Style, indent = ''): string[] {
  const wrapped = (line: string) => (/^\s/.test(line) ? [line] : wrap(plain(line), columns - indent.length));
  return text
    .split('\n')
    .flatMap(wrapped)
    .map((line) => indent + logSafe(line));
}
