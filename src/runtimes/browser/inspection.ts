import type { Profiler as V8 } from 'node:inspector';
import type { Load } from '../../core/protocol.js';
import { endsIn, startCoverage } from '../../worker/coverage.js';
import { type Profiler, startProfiler } from '../../worker/profiler.js';
import type { Inspector } from './driver.js';

/** What the DevTools protocol tells of a page. The page must not be blocked while any of this is asked. */
export interface Inspection {
  profiler?: Profiler;
  /** Of the functions of the bundle that have run since the last call. */
  ends?(): Promise<number[]>;
}

/** To be called before the bundle is loaded. */
export async function inspect({ send, next }: Inspector, { watch, bundle }: Load): Promise<Inspection> {
  if (watch === 'coverage') {
    await startCoverage(send);
    return {
      ends: async () => endsIn(await send<V8.TakePreciseCoverageReturnType>('Profiler.takePreciseCoverage'), bundle),
    };
  }
  if (watch !== 'time' && watch !== 'heap') return {};
  const console = (method: string) => send('Runtime.evaluate', { expression: `console.${method}()` });
  return { profiler: await startProfiler(watch, { post: send, next, console }) };
}
