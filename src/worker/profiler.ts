import { once } from 'node:events';
import type * as Inspector from 'node:inspector';
import { createRequire } from 'node:module';
import type { ProfileKind } from '../core/measurement.js';

const SAMPLE_EVERY_US = 200;
const SAMPLE_EVERY_BYTES = 4096;

export interface Profiler {
  start(): Promise<unknown>;
  /** Gives the profile as V8's inspector does. */
  stop(): Promise<unknown>;
}

export type Post = <Reply>(method: string, params?: object) => Promise<Reply>;

/** V8's inspector, in this process or in a page. */
interface Inspected {
  post: Post;
  next<Event>(method: string): Promise<Event>;
  /** Calls that method of the inspected code's own `console`. */
  console(method: 'profile' | 'profileEnd'): unknown;
}

/** Connects a session, and gives the function that sends it a command. */
export function postTo(session: Inspector.Session): Post {
  session.connect();
  return <Reply>(method: string, params = {}) =>
    new Promise<Reply>((resolve, reject) =>
      session.post(method, params, (error, result = {}) => (error ? reject(error) : resolve(result as Reply))),
    );
}

/** One of V8's sampling profilers. Attach it before the code to be profiled is loaded. */
export function attachProfiler(kind: ProfileKind): Promise<Profiler> {
  const inspector: typeof Inspector & { console: Console } = createRequire(process.execPath)('node:inspector');
  const session = new inspector.Session();
  return startProfiler(kind, {
    post: postTo(session),
    next: async (method) => (await once(session, method))[0].params,
    console: (method) => inspector.console[method](),
  });
}

export async function startProfiler(kind: ProfileKind, { post, next, console }: Inspected): Promise<Profiler> {
  if (kind === 'heap') {
    // By default it would report only what is still alive at the end.
    const everything = { includeObjectsCollectedByMajorGC: true, includeObjectsCollectedByMinorGC: true };
    return {
      start: () => post('HeapProfiler.startSampling', { samplingInterval: SAMPLE_EVERY_BYTES, ...everything }),
      stop: async () => (await post<{ profile?: unknown }>('HeapProfiler.stopSampling')).profile,
    };
  }

  // V8 can give the time of code that was optimised before it was watching to that code's caller. So one profile runs
  // from now on, only to learn the code, and the one that counts runs inside it.
  await post('Profiler.enable');
  await post('Profiler.setSamplingInterval', { interval: SAMPLE_EVERY_US });
  await post('Profiler.start');
  return {
    start: async () => console('profile'),
    async stop() {
      const [{ profile }] = await Promise.all([
        next<{ profile: unknown }>('Profiler.consoleProfileFinished'),
        console('profileEnd'),
      ]);
      return profile;
    },
  };
}
