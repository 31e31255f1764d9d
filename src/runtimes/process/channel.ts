import { readSync, writeSync } from 'node:fs';
import type { Reply, Request } from '../../core/protocol.js';
import type { HeapOptions } from '../../worker/heap.js';

/** The runner and a process exchange one line of JSON each way on this file descriptor. */
export const CHANNEL_FD = 3;

/** The one argument of a process, as JSON. */
export interface Startup {
  /** `NODE_EXTRA_CA_CERTS`, where it was withheld so that Node starts sooner. */
  certificates?: string;
  /** How many of the first flags are the runner's own. */
  ownFlags: number;
  /** The variables that are meant for this process alone. */
  ownVariables?: string[];
  conditions: string[];
  /** V8 writes a log that only one thread can have open. */
  hasExclusiveLog: boolean;
  /** Absent where the engine does not tell what is allocated. */
  heap?: HeapOptions;
  /** Its inspector gives the variables of a closure. */
  showsClosures?: boolean;
}

// Taken before any bench file can replace them.
const read = readSync;
const write = writeSync;
const { parse, stringify } = JSON;

const inbox = Buffer.allocUnsafe(64 * 1024);
const NEWLINE = 10;

/**
 * Blocks until the runner speaks; undefined once it has gone. A blocked process uses no CPU and runs no timer, and V8
 * cannot move garbage collection out of the timed slices into idle time.
 */
export function receive(): Request | undefined {
  const parts: Buffer[] = [];
  for (;;) {
    const length = retrying(() => read(CHANNEL_FD, inbox, 0, inbox.length, null));
    if (length === 0) return undefined;
    if (inbox[length - 1] === NEWLINE && parts.length === 0) return parse(inbox.toString('utf8', 0, length));
    parts.push(Buffer.from(inbox.subarray(0, length)));
    if (inbox[length - 1] === NEWLINE) return parse(Buffer.concat(parts).toString());
  }
}

export function send(reply: Reply): void {
  const line = Buffer.from(`${stringify(reply)}\n`);
  for (let sent = 0; sent < line.length; ) sent += retrying(() => write(CHANNEL_FD, line, sent));
}

/** White space before a reply tells the runner that a new step has started. */
export function renewTimeout(): void {
  retrying(() => write(CHANNEL_FD, ' '));
}

function retrying(transfer: () => number): number {
  for (;;) {
    try {
      return transfer();
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code !== 'EINTR' && code !== 'EAGAIN') throw error;
    }
  }
}
