import { applyLinks, type Link } from './agreement.js';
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

/** The links between members that were measured in pairs, those to the faster ones first. */
export function linksOf(members: { id: string }[], paired: PairedRatio): Link[] {
  return members.flatMap(({ id: otherId }, place) =>
    members.slice(place + 1).flatMap(({ id }) => {
      const ratio = paired(id, otherId);
      return ratio ? { id, otherId, log: ratio.log } : [];
    }),
  );
}

/** Makes the values agree with what pairs have shown, in `fasterThan` and in groups, and then ranks each group. */
export function rankResults(results: Result[], pairedInGroup: PairedRatio): void {
  const asserted = results.flatMap(assertedRatiosOf);
  const byIds = new Map(asserted.map((ratio) => [`${ratio.id}\n${ratio.otherId}`, ratio]));
  // An assertion has all the pairs of its group, and may have more.
  const paired: PairedRatio = (own, other) => byIds.get(`${own}\n${other}`) ?? pairedInGroup(own, other);
  applyLinks(results, [...asserted, ...groupsOf(results).flatMap((members) => linksOf(members, paired))]);
  for (const members of groupsOf(results)) setRanks(members, paired);
}

/** What the `fasterThan` of a result measured, both ways round. */
function assertedRatiosOf({ id, fasterThan = [] }: Result): (Link & Ratio)[] {
  return fasterThan.flatMap((assertion) => {
    if (assertion.verdict === 'unchecked') return [];
    const { id: otherId, factor, interval, pairs } = assertion;
    const [log, margin] = [Math.log(factor), Math.log(interval[1] / factor)];
    return [
      { id: otherId, otherId: id, log, margin, pairs },
      { id, otherId, log: -log, margin, pairs },
    ];
  });
}

/** Gives each member its value over the fastest member's, and those that it cannot be told from. They come fastest first. */
export function setRanks(members: Member[], paired: PairedRatio = () => undefined): void {
  function ratioOf(own: Member, other: Member): Ratio {
    const ofValues = ratioOfValues(own, other);
    const ofPairs = paired(own.id, other.id);
    if (!ofPairs) return ofValues;
    // Where the values could not follow these pairs, the interval still covers all that the pairs allow.
    return { ...ofPairs, log: ofValues.log, margin: ofPairs.margin + Math.abs(ofValues.log - ofPairs.log) };
  }

  const [fastest] = members as [Member];
  for (const [place, member] of members.entries()) {
    const ratio = place > 0 ? ratioOf(member, fastest) : undefined;
    const neighbours = [members[place - 1], members[place + 1]].filter((other) => other !== undefined);
    const tied = neighbours.filter((other) => isTie(ratioOf(member, other))).map(({ id }) => id);
    member.relative = member.value / fastest.value;
    member.relativeTo = fastest.id;
    member.relativeInterval = ratio && intervalOf(ratio);
    member.relativePairs = ratio?.pairs;
    member.tiedWith = tied.length > 0 ? tied : undefined;
  }
}
