import { digits } from '../core/format.js';
import type { Result, SpeedAssertion } from '../core/result.js';

export const TIE_NOTE = 'A member marked "tie" cannot be told apart from the one next to it in speed.';

const times = (factor: number) => `${digits(factor)}x`;
const range = (interval: [number, number]) => interval.map(times).join(' to ');

/** A rival's name and argument. It is in the same file, and nearly always in the same group. */
function nameOf(id: string, { file, groups = [] }: Result): string {
  const lead = [[file, ...groups].join(' > '), file].find((start) => id.startsWith(`${start} > `));
  return `"${lead ? id.slice(`${lead} > `.length) : id}"`;
}

/** Such as `fastest`, `2.05x ±0.04` or `1.01x ±0.03 tie`. */
export function formatRelative({ relative, relativeInterval, tiedWith }: Result): string {
  if (relative === undefined) return '';
  const tie = tiedWith ? ' tie' : '';
  if (!relativeInterval) return (relative === 1 ? 'fastest' : times(relative)) + tie;
  const decimals = digits(relative).split('.')[1]?.length ?? 0;
  const margin = Math.max((relativeInterval[1] - relativeInterval[0]) / 2, 10 ** -decimals);
  return `${times(relative)} ±${margin.toFixed(decimals)}${tie}`;
}

/** A result's place in its group, as a sentence. */
export function describeStanding(result: Result): string {
  const { relative, relativeInterval, relativePairs, tiedWith } = result;
  if (relative === undefined) return '';
  const basis = relativePairs ? `${relativePairs} pairs` : 'by numbers';
  const place = relativeInterval
    ? `${times(relative)} the time of the fastest in its group (${range(relativeInterval)}, ${basis}).`
    : `${relative === 1 ? 'The' : `${times(relative)} the time of the`} fastest in its group.`;
  const tie = tiedWith?.map((id) => nameOf(id, result)).join(' or ');
  return tie ? `${place} It cannot be told apart from ${tie}.` : place;
}

export function describeClaims(result: Result, ...verdicts: SpeedAssertion['verdict'][]): string[] {
  const claims = result.fasterThan?.filter(({ verdict }) => verdicts.includes(verdict)) ?? [];
  return claims.map((claim) => {
    const demand = `It must be ${claim.by === 1 ? 'faster than' : `${times(claim.by)} as fast as`} ${nameOf(claim.id, result)}`;
    if (claim.verdict === 'unchecked') return `${demand}. That was not checked: ${claim.reason}.`;
    const found = `${times(claim.factor)} as fast (${range(claim.interval)}, ${claim.pairs} pairs)`;
    if (claim.verdict === 'inconclusive') return `${demand}. It is ${found}, which is too close to tell.`;
    return `${demand}, ${claim.verdict === 'met' ? 'and' : 'but'} is ${found}.`;
  });
}
