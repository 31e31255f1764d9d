import type * as Inspector from 'node:inspector';
import { createRequire } from 'node:module';
import { inspect } from 'node:util';
import type { Thrown } from '../core/benchmark.js';

const MESSAGE_MAX_LENGTH = 4000;

/** The stack at the latest throw, once `watchThrows` has been called. */
let lastStack: string | undefined;

export function describe(thrown: unknown): Thrown {
  const isError = thrown instanceof Error;
  const message = isError ? `${thrown.name}: ${thrown.message}` : `Threw ${inspect(thrown)}, which is not an Error`;
  return { message: message.slice(0, MESSAGE_MAX_LENGTH), stack: isError ? thrown.stack : lastStack };
}

/** Has the debugger note where each value is thrown. For untimed processes only. */
export function watchThrows(): void {
  const { Session }: typeof Inspector = createRequire(process.execPath)('node:inspector');
  const session = new Session();
  const urls = new Map<string, string>();
  session.connect();
  session.on('Debugger.scriptParsed', ({ params }) => urls.set(params.scriptId, params.url));
  session.on('Debugger.paused', ({ params: { callFrames } }) => {
    const frames = callFrames.map(({ location: { scriptId, lineNumber, columnNumber = 0 } }) => {
      return `    at ${urls.get(scriptId)}:${lineNumber + 1}:${columnNumber + 1}`;
    });
    // The runner's own awaits pass a rejection on, and only the bundle is an ES module.
    if (frames.some((frame) => frame.includes('.mjs:'))) lastStack = frames.join('\n');
  });
  session.post('Debugger.enable');
  session.post('Debugger.setPauseOnExceptions', { state: 'all' });
}
