import picocolors from 'picocolors';
import type { Style } from '../../report/style.js';

const PLAIN_COLUMNS = 80;

/** The style for a stream, or without one for a file. */
export function styleOf(stream?: NodeJS.WriteStream, verbose = false): Style {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  const forced = FORCE_COLOR === undefined ? undefined : FORCE_COLOR !== '0' && FORCE_COLOR !== 'false';
  const colored = !!stream && !NO_COLOR && (forced ?? (!!stream.isTTY && TERM !== 'dumb'));
  return { colors: picocolors.createColors(colored), columns: stream?.columns || PLAIN_COLUMNS, verbose };
}
