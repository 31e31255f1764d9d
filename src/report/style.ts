import picocolors from 'picocolors';

export interface Style {
  colors: ReturnType<typeof picocolors.createColors>;
  columns: number;
  verbose: boolean;
}

const PLAIN_COLUMNS = 80;

/** The style for a stream, or without one for a file. */
export function styleOf(stream?: NodeJS.WriteStream, verbose = false): Style {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  const forced = FORCE_COLOR === undefined ? undefined : FORCE_COLOR !== '0' && FORCE_COLOR !== 'false';
  const colored = !!stream && !NO_COLOR && (forced ?? (!!stream.isTTY && TERM !== 'dumb'));
  return { colors: picocolors.createColors(colored), columns: stream?.columns || PLAIN_COLUMNS, verbose };
}
