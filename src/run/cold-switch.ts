import type { OldCode, OldSide } from '../baseline/baseline.js';
import type { Today } from '../baseline/snapshot/today.js';
import type { Benchmark } from '../core/benchmark.js';

/**
 * A first call and a warm one are different things, so where `cold` has been switched since the baseline was saved, its
 * number and its workload say nothing. Today's workload on its code still does.
 */
export function acrossColdSwitch(
  side: OldSide,
  benchmark: Benchmark,
  today: Today,
): { side: OldSide; notes: string[] } {
  const { saved, renamedFrom, numbersOnly, changedInputs = [], snapshotFormat } = side;
  const { kind, cold = false } = benchmark.declaration;
  if (!saved || kind !== 'time' || !!saved.cold === cold) return { side, notes: [] };

  const { program } = benchmark.file;
  // A bundle of format 1 cannot be built again with its imports set apart.
  const hasCode = !numbersOnly && changedInputs.length === 0 && !(snapshotFormat && program.coldPath);
  const codes = side.codes.flatMap((code): OldCode[] => {
    if (!hasCode || typeof code === 'string' || code.otherWorkload === 'with code') return [];
    return [code.otherWorkload ? { program, same: true } : code];
  });
  const carry: OldSide['carry'] = async ({ now: { value, noise, unit, allocation }, comparison }) =>
    comparison.evidence === 'identical'
      ? today.entryOf(benchmark, { value, noise, unit, allocatedBytes: allocation?.bytesPerCall })
      : undefined;
  const [then, now] = cold ? ['warm', 'first'] : ['first', 'warm'];
  return {
    side: { codes, renamedFrom, carry, excuse: () => ({ verdict: 'added' }) },
    notes: [
      `The saved value is that of ${then} calls, and today's is that of ${now} calls, so the two were not compared. ` +
        '--save-metrics records it anew.',
    ],
  };
}
