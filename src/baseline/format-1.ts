import type { Benchmark } from '../core/benchmark.js';
import type { Entry, Rename } from '../core/entry.js';
import { hashText, SHORT_HASH_DIGITS } from '../core/hash.js';
import type { Context } from '../run/context.js';
import type { OldCode, OldSide } from './baseline.js';
import { changedInputs, probeInputs, traceOf } from './inputs.js';
import type { Today } from './snapshot/today.js';
import { gapOver } from './tree-codes.js';

/** The old side that a snapshot of format 1 gives: one bundle, which holds its workload and none of its scripts. */
export async function ofBundle(
  context: Context,
  today: Today,
  benchmark: Benchmark,
  saved: Entry,
  code: string,
  rename: Rename | undefined,
): Promise<OldSide> {
  const { file } = benchmark;
  const same = saved.snapshot === file.program.hash;
  const { scripts } = await today.reachedBy(benchmark);
  const { scripts: loaded } = await traceOf(context, benchmark);
  const inputs = saved.inputs ?? {};
  // That format's probe did not follow workers and child processes, so what they read has not just appeared.
  const changed = changedInputs(
    context.project.root,
    inputs,
    await probeInputs(context, benchmark),
    same && loaded.length === 0,
  );
  const sameWorkload = same || saved.source === undefined || saved.source === hashText(file.source, SHORT_HASH_DIGITS);
  const old: OldCode = {
    program: same ? file.program : context.bundler.stage({ code }),
    same,
    key: rename?.key,
    otherWorkload: sameWorkload ? undefined : 'with code',
    gap: gapOver(scripts.filter((path) => !Object.hasOwn(inputs, path))),
  };
  const carry: OldSide['carry'] = async ({ comparison, gap }, used) => {
    const isNoSlower = used === old && sameWorkload && changed.length === 0 && (comparison.changePercent ?? 0) <= 0;
    return isNoSlower && !gap ? today.entryOf(benchmark, { method: 1, ...saved }) : undefined;
  };
  return { codes: [old], changedInputs: changed, carry, snapshotFormat: 1 };
}
