import { statSync } from 'node:fs';
import { join } from 'node:path';
import type { ProfileKind, Slice } from '../core/measurement.js';
import { measure, type Samples, type StoppingRule } from './engine.js';
import { busyNs } from './pace.js';
import { finish } from './schedule.js';
import { SINGLE_ERROR_GOAL } from './series.js';
import { Turns } from './turns.js';
import type { Pool, Variant } from './variant.js';

const SPAN_NS = { time: 1e9, heap: 400e6 };
/** Longer slices than when timing, so that few samples fall between them. */
const SLICE_SIZE = 4;
/** A profile with little inlining stands for the real thing while it costs no more than this many times as much. */
const MOST_DISTORTION = 1.25;

const LOGGED_SPAN_NS = 500e6;
/** A site that always misses V8's cache is logged at each use. */
const AMPLE_LOG_BYTES = 100e6;
const LOG_FLAGS = ['--log-code', '--log-source-position', '--log-deopt', '--log-ic', '--no-logfile-per-isolate'];

export interface RawProfile {
  /** As V8's inspector gives it. */
  profile: unknown;
  calls: number;
}

export interface Rehearsal {
  /** The time per call without the profiler, which slows the body. */
  valueNs: number;
  /** The body costs about the same when V8 inlines only tiny functions. */
  sparesInlining: boolean;
}

/** A profile cannot tell an inlined function from its caller. This finds out whether it can do without inlining. */
export async function rehearse(pool: Pool, variant: Variant, kind: ProfileKind): Promise<Rehearsal> {
  const oneRound: StoppingRule<Samples> = {
    inStep: { errorGoal: SINGLE_ERROR_GOAL },
    look: (samples) => (samples.rounds > 0 ? { answer: samples } : { roundsLeft: 1 }),
  };
  const samples = await finish(measure(pool, [variant, { ...variant, littleInlining: true }], oneRound));
  type Costs = Record<ProfileKind, number>;
  const [usual, apart] = samples.variants
    .map((each) => samples.measurementOf(each))
    .map(({ valueNs, traits }) => ({ time: valueNs, heap: traits.allocation.bytesPerCall })) as [Costs, Costs];
  return { valueNs: usual.time, sparesInlining: apart[kind] <= MOST_DISTORTION * usual[kind] };
}

/** Profiles each variant after its warm-up. Two take turns on one CPU, so that their profiles can be compared. */
export function recordProfiles(pool: Pool, variants: Variant[], kind: ProfileKind): Promise<RawProfile[]> {
  return pool.withSamplers(variants, { check: false, touchHeap: true, watch: kind }, async (samplers) => {
    const { iterations, parallel } = variants[0]?.declaration ?? {};
    const turns = new Turns(samplers, iterations);
    await turns.warmUp();
    await turns.time({ minCalls: 0, stalls: false, isSmooth: false, errorGoal: SINGLE_ERROR_GOAL });

    const [cpu] = pool.cpus;
    if (samplers.length > 1 && cpu !== undefined && !parallel) for (const sampler of samplers) await sampler.pin(cpu);
    for (const sampler of samplers) await sampler.startProfile();
    const calls = samplers.map(() => 0);
    for (let spanNs = 0; spanNs < SPAN_NS[kind]; ) {
      const slices: Slice[] = await turns.take(SLICE_SIZE);
      for (const [side, slice] of slices.entries()) calls[side] = (calls[side] ?? 0) + slice.calls;
      spanNs += Math.max(...slices.map(busyNs));
    }
    const profiles: RawProfile[] = [];
    for (const [side, sampler] of samplers.entries()) {
      profiles.push({ profile: await sampler.stopProfile(), calls: calls[side] ?? 0 });
    }
    return profiles;
  });
}

/** Runs a benchmark through its warm-up and for a while after, with V8 writing what it does to files in `folder`. */
export async function logOptimiser(pool: Pool, variant: Variant, folder: string, printsCode: boolean) {
  const [logPath, tracesPath] = [join(folder, 'v8.log'), join(folder, 'traces.txt')];
  const flags = [
    ...LOG_FLAGS,
    // Hot code ends in the top tier. A function that is inlined there would keep this middle tier's code, which never runs.
    '--no-maglev',
    `--logfile=${logPath.replaceAll('%', '%%')}`,
    ...(printsCode ? ['--print-opt-code'] : []),
  ];
  const logged = { ...variant, logging: { flags, tracesPath } };
  return pool.withSamplers([logged], { check: false, touchHeap: false }, async (samplers) => {
    const turns = new Turns(samplers, variant.declaration.iterations);
    await turns.warmUp();
    const loggedBytes = () => statSync(logPath, { throwIfNoEntry: false })?.size ?? 0;
    const warmUpBytes = loggedBytes();
    for (let spanNs = 0; spanNs < LOGGED_SPAN_NS && loggedBytes() < AMPLE_LOG_BYTES; ) {
      spanNs += busyNs((await turns.take(SLICE_SIZE))[0] as Slice);
    }
    return { logPath, tracesPath, warmUpBytes };
  });
}
