import { messageOf } from '../../../core/errors.js';

/** What went wrong, with the errors that this one wraps. vitest leaves it to its own reporter to print those. */
export function describeFailure(error: unknown): string {
  if (error instanceof AggregateError && error.errors.length > 0) {
    return [...new Set(error.errors.map(describeFailure))].join('\n');
  }
  const message = messageOf(error);
  const cause = error instanceof Error && error.cause !== undefined ? messageOf(error.cause) : '';
  return message.includes(cause) ? message : `${message.replace(/\.$/, '')}: ${cause}`;
}

const MOST_LINES = 4;
/** A line of a stack, or of a drawing of the source. */
const NOT_PROSE = /^\s*(?:at |(?:\d+\s*)?[|│╰])/;
/** Rolldown's head of such a drawing. Its column counts code that Vite has added. */
const PLACE = /\s*╭─\[ ?(\S+:\d+):\d+ ?\]/g;
/** Vite loads a config from a bundled copy, which it then removes. */
const COPY_OF_CONFIG = /\S*[\\/]([^\s\\/]+)\.timestamp-[\w-]+\.mjs/g;

/** The message for a note. Its first line alone may only announce the rest, as "Build failed with 1 error:" does. */
export function inOneLine(message: string): string {
  const lines = message
    .replace(PLACE, ' ($1)')
    .replace(COPY_OF_CONFIG, '$1')
    .split('\n')
    .filter((line) => /\w/.test(line) && !NOT_PROSE.test(line))
    .map((line) => line.trim().replace(/\.$/, ''));
  const shown = lines.length > MOST_LINES ? [...lines.slice(0, MOST_LINES), 'and more'] : lines;
  return shown.join('; ').replaceAll(':; ', ': ');
}
