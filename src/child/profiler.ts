import type * as Inspector from 'node:inspector/promises';
import { createRequire } from 'node:module';
import type { ProfileKind } from './protocol.js';

const SAMPLE_EVERY_US = 200;
const SAMPLE_EVERY_BYTES = 4096;

/** Starts one of V8's sampling profilers, and returns the function that stops it and gives the profile. */
export async function startProfiler(kind: ProfileKind): Promise<() => Promise<unknown>> {
  const { Session }: typeof Inspector = createRequire(process.execPath)('node:inspector/promises');
  const session = new Session();
  session.connect();
  if (kind === 'heap') {
    // By default it would report only what is still alive at the end.
    const everything = { includeObjectsCollectedByMajorGC: true, includeObjectsCollectedByMinorGC: true };
    await session.post('HeapProfiler.startSampling', { samplingInterval: SAMPLE_EVERY_BYTES, ...everything });
    return async () => (await session.post('HeapProfiler.stopSampling')).profile;
  }
  await session.post('Profiler.enable');
  await session.post('Profiler.setSamplingInterval', { interval: SAMPLE_EVERY_US });
  await session.post('Profiler.start');
  return async () => (await session.post('Profiler.stop')).profile;
}
