import type { Identity, Rank, Result, SpeedAssertion } from './result.js';
import { criticalValue } from './stats/estimates.js';
import { trimmedMean } from './stats/sequential.js';
import { groupBy } from './util.js';

/** The logarithm of one time over another, and half the width of its 95% interval. */
export interface Ratio {
  log: number;
  margin: number;
  /** Absent where it rests on two values alone. */
  pairs?: number;
}

export interface Value {
  value: number;
  noise?: number;
  stats?: { processes: number };
}

export const FEWEST_PAIRS = 3;
const INTERVAL_RISK = 0.025;
/** A few readings can agree by luck. Those taken apart can also share a throttled machine. */
const SPREAD_FLOOR = { paired: 0.01, apart: 0.05 };
/** Where its code lies in memory moves a body by this much. */
const ALIKE = 0.01;
/** The margin that is aimed at: this, or this share of the difference. */
const MARGIN_GOAL = 0.04;
const MARGIN_SHARE = 0.15;
/** The risks at one look. A false miss turns a run red, so it takes more pairs and more proof. */
const MET_RISK = 0.005;
const MISSED_RISK = 0.0005;
const FEWEST_TO_MISS = 5;

export function ratioOfPairs(logRatios: number[]): Ratio | undefined {
  if (logRatios.length < FEWEST_PAIRS) return undefined;
  const { estimate, margin } = trimmedMean(logRatios, SPREAD_FLOOR.paired);
  return { log: estimate, margin: margin(INTERVAL_RISK), pairs: logRatios.length };
}

export function ratioOfValues(own: Value, other: Value): Ratio {
  const countOf = ({ stats }: Value) => Math.max(2, stats?.processes ?? 0);
  const errorOf = (of: Value) => Math.max(SPREAD_FLOOR.apart, (of.noise ?? 0) / of.value) / Math.sqrt(countOf(of));
  const critical = criticalValue(INTERVAL_RISK, countOf(own) + countOf(other) - 2);
  return { log: Math.log(own.value / other.value), margin: critical * Math.hypot(errorOf(own), errorOf(other)) };
}

const isTie = ({ log, margin }: Ratio) => Math.abs(log) <= margin + ALIKE;
export const isPrecise = ({ log, margin }: Ratio) => margin <= Math.max(MARGIN_GOAL, MARGIN_SHARE * Math.abs(log));

function intervalOf({ log, margin }: Ratio): [number, number] {
  return [Math.exp(log - margin), Math.exp(log + margin)];
}

/** Judges pairs, each the logarithm of the other benchmark's time over this benchmark's. More pairs may settle a doubt. */
export function judgeAssertion(id: string, by: number, logRatios: number[]): SpeedAssertion | undefined {
  const ratio = ratioOfPairs(logRatios);
  if (!ratio) return undefined;
  const { margin } = trimmedMean(logRatios, SPREAD_FLOOR.paired);
  const lead = ratio.log - Math.log(by);
  const figures = { factor: Math.exp(ratio.log), interval: intervalOf(ratio), pairs: logRatios.length };
  if (lead > margin(MET_RISK)) return { id, by, verdict: 'met', ...figures };
  const isMissed = figures.pairs >= FEWEST_TO_MISS && -lead > margin(MISSED_RISK);
  return { id, by, verdict: isMissed ? 'missed' : 'inconclusive', ...figures };
}

export type Member = Value & Rank & { id: string };
/** One member's time over another's, where they were measured in pairs. */
export type PairedRatio = (own: string, other: string) => Ratio | undefined;

/** The same for all that compete with each other: the timed members of a group, for one value of `args`. */
export function groupKeyOf({ kind, file, groups, arg }: Identity): string | undefined {
  return kind === 'time' && groups?.length ? JSON.stringify([file, groups, arg]) : undefined;
}

/** The results that compete with each other, fastest first by their values. */
export function groupsOf(results: Result[]): Member[][] {
  const measured = results.filter((result) => result.value !== undefined);
  const groups = [...groupBy(measured, groupKeyOf).values()].filter(({ length }) => length > 1);
  return groups.map((members) => members.sort((a, b) => a.value - b.value));
}

/** Gives each member its time over the fastest member's, and those that it cannot be told from. */
export function setRanks(members: Member[], paired: PairedRatio = () => undefined): void {
  const ratioOf = (own: Member, other: Member) => paired(own.id, other.id) ?? ratioOfValues(own, other);
  // All are placed by one member, so that the order is consistent. The pairs may show another to be faster.
  const [anchor] = members as [Member];
  const ranked = members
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
