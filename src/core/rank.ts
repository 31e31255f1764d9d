import type { Identity, Rank, Result } from './result.js';
import { intervalOf, isTie, type Ratio, ratioOfValues, type Value } from './stats/ratio.js';

export type Member = Value & Rank & { id: string };
/** One member's time over another's, where they were measured in pairs. */
export type PairedRatio = (own: string, other: string) => Ratio | undefined;

/** The same for all that compete with each other: the timed members of a group, for one value of `args`. */
export function groupKeyOf({ kind, file, groups, arg }: Identity): string | undefined {
  return kind === 'time' && groups?.length ? JSON.stringify([file, groups, arg]) : undefined;
}

/** The results that compete with each other, fastest first by their values. */
export function groupsOf(results: Result[]): Member[][] {
  const fields = new Map<string, Member[]>();
  for (const result of results) {
    const key = groupKeyOf(result);
    if (!key || result.value === undefined) continue;
    if (!fields.has(key)) fields.set(key, []);
    fields.get(key)?.push(result);
  }
  return [...fields.values()]
    .filter(({ length }) => length > 1)
    .map((field) => field.sort((a, b) => a.value - b.value));
}

/** Gives each member its time over the fastest member's, and those that it cannot be told from. */
export function setRanks(field: Member[], paired: PairedRatio = () => undefined): void {
  const ratioOf = (own: Member, other: Member) => paired(own.id, other.id) ?? ratioOfValues(own, other);
  // All are placed by one member, so that the order is consistent. The pairs may show another to be faster.
  const [anchor] = field as [Member];
  const ranked = field
    .map((member) => ({ member, log: member === anchor ? 0 : ratioOf(member, anchor).log }))
    .sort((a, b) => a.log - b.log);
  const [fastest] = ranked as [(typeof ranked)[number]];

  for (const [place, { member, log }] of ranked.entries()) {
    const ratio = place > 0 ? { ...ratioOf(member, fastest.member), log: log - fastest.log } : undefined;
    const neighbours = [ranked[place - 1], ranked[place + 1]].flatMap((other) => other?.member ?? []);
    const tied = neighbours.filter((other) => isTie(ratioOf(member, other))).map(({ id }) => id);
    member.relative = Math.exp(log - fastest.log);
    member.relativeInterval = ratio && intervalOf(ratio);
    member.relativePairs = ratio?.pairs;
    member.tiedWith = tied.length > 0 ? tied : undefined;
  }
}
