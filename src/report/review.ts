// The words for what a change has accepted, and for what it has done to the gate.

import { formatBytes, plural } from '../core/format.js';
import type { Loosening, Report } from '../core/report.js';
import type { Result } from '../core/result.js';
import { groupBy } from '../core/util.js';
import { formatValue } from './text.js';
import { formatChange } from './wording.js';

/** The largest first. */
export function acceptedIn({ benchmarks }: Report): Result[] {
  const size = ({ accepted }: Result) => Math.abs(accepted?.changePercent ?? 0);
  return benchmarks.filter(({ accepted }) => accepted).sort((a, b) => size(b) - size(a));
}

/** What a headline must add to the outcome, such as `, with 1 accepted slowdown`. */
export function describeReview(report: Report): string {
  const { length } = acceptedIn(report);
  const parts = [
    length > 0 && plural(length, 'accepted slowdown'),
    report.loosened?.length && 'a gate that checks less',
  ].filter(Boolean);
  return parts.length > 0 ? `, with ${parts.join(' and ')}` : '';
}

/** The change from the base, such as `+160% (+155% to +165%), 1.20 µs -> 3.12 µs`, and then the reason. */
export function describeAccepted(result: Result): string[] {
  if (!result.accepted) return [];
  const { baseline, value, allocatedBytes, reason } = result.accepted;
  const figures = [
    formatChange(result.accepted),
    `${formatValue(baseline.value, result)} -> ${formatValue(value, result)}`,
    allocatedBytes && `allocates ${allocatedBytes.map(formatBytes).join(' -> ')}`,
  ];
  return [figures.filter(Boolean).join(', '), reason ? `Reason: ${reason}` : 'No --reason was given.'];
}

/** Each is said once, with the ids that it holds for. */
export function looseningsOf({ loosened = [] }: Report): { message: string; ids: string[] }[] {
  return [...groupBy(loosened, describeLoosening)].map(([message, same]) => ({
    message,
    ids: same.map(({ id }) => id),
  }));
}

function describeLoosening(loosening: Loosening): string {
  switch (loosening.kind) {
    case 'deleted':
      return 'It was deleted, or its entry was.';
    case 'skipped':
      return 'It is now skipped.';
    case 'excluded':
      return 'The settings now leave its file out.';
    case 'reference':
      return 'It is now a reference, which is never gated.';
    case 'replaced':
      return `Its entry was replaced, and could not be compared with the old entry. ${loosening.why}`;
    default: {
      const { kind, setting, from, to } = loosening;
      return to === undefined
        ? `Its ${kind} ${setting} of ${from} was removed.`
        : `Its ${setting} went from ${from} to ${to}.`;
    }
  }
}
