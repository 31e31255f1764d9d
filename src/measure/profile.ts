import type { ProfileKind, Slice } from '../child/protocol.js';
import { meanPerCallNs, undisturbed } from '../stats/slices.js';
import { busyNs } from './pace.js';
import type { Lab, Target } from './target.js';
import { Turns } from './turns.js';

const SPAN_NS = { time: 1e9, heap: 400e6 };
/** Longer slices than when timing, so that few samples fall between them. */
const SLICE_SIZE = 4;

export interface Recording {
  /** As V8's inspector gives it. */
  profile: unknown;
  calls: number;
  /** The time per call just before the profiler, which slows the body, was started. */
  valueNs: number;
}

/** Profiles each target after its warm-up. Two take turns on one CPU, so that their profiles can be compared. */
export function recordProfiles(lab: Lab, targets: Target[], kind: ProfileKind): Promise<Recording[]> {
  return lab.withSamplers(targets, { check: false, touchHeap: true }, async (samplers) => {
    const { iterations, parallel } = targets[0]?.declaration ?? {};
    const turns = new Turns(samplers, iterations);
    await turns.warmUp(false);
    const valuesNs = (await turns.time(0)).map((slices) => meanPerCallNs(undisturbed(slices)));

    for (const sampler of samplers) await sampler.startProfile(kind);
    // After the start, so that the profiler's own thread stays free.
    const [cpu] = lab.cpus;
    if (samplers.length > 1 && cpu !== undefined && !parallel) for (const sampler of samplers) await sampler.pin(cpu);
    const calls = samplers.map(() => 0);
    for (let spanNs = 0; spanNs < SPAN_NS[kind]; ) {
      const slices: Slice[] = await turns.round(SLICE_SIZE);
      for (const [side, slice] of slices.entries()) calls[side] = (calls[side] ?? 0) + slice.calls;
      spanNs += Math.max(...slices.map(busyNs));
    }
    const recordings: Recording[] = [];
    for (const [side, sampler] of samplers.entries()) {
      recordings.push({ profile: await sampler.stopProfile(), calls: calls[side] ?? 0, valueNs: valuesNs[side] ?? 0 });
    }
    return recordings;
  });
}
