// What the runner and a page say to each other. The page posts a `Message`, and the response is its next `Order`.

import type { Reply, Request } from '../../core/protocol.js';

/** No file of a project is served under this path. */
export const OWN_PATH = '/__bench/';
export const RUNNER_PATH = `${OWN_PATH}runner/`;
export const PROGRAM_PATH = `${OWN_PATH}program/`;
/** With a number after it, this stands for so many folders above the root. */
export const ABOVE_PATH = `${OWN_PATH}above`;

export interface Message {
  /** Absent in the first message. */
  reply?: Reply;
  /** What the page has printed since its last message. */
  output: string;
}

/**
 * A page blocks while it waits for an order, as a process does. It then draws no frame and runs no timer in the other
 * side's turn. After `unblock` it waits in its event loop, where the browser's own tools can reach it.
 */
export type Order = Request | { command: 'unblock' } | { command: 'spin'; ms: number };

/** The path of the URL under which a page finds the file at this path from the root. */
export function urlPathOf(path: string): string {
  const parts = path.split('/');
  const above = parts.filter((part) => part === '..').length;
  const rest = parts.slice(above).map(encodeURIComponent).join('/');
  return above > 0 ? `${ABOVE_PATH}${above}/${rest}` : `/${rest}`;
}
