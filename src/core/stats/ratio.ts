import type { SpeedAssertion } from '../result.js';
import { trimmedMean } from './sequential.js';
import { criticalValue } from './student.js';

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
/** A few readings can agree by luck. Those taken apart can also share a slow spell of the machine. */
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
  const errorOf = (one: Value) => Math.max(SPREAD_FLOOR.apart, (one.noise ?? 0) / one.value) / Math.sqrt(countOf(one));
  const critical = criticalValue(INTERVAL_RISK, countOf(own) + countOf(other) - 2);
  return { log: Math.log(own.value / other.value), margin: critical * Math.hypot(errorOf(own), errorOf(other)) };
}

export const isTie = ({ log, margin }: Ratio) => Math.abs(log) <= margin + ALIKE;
export const isPrecise = ({ log, margin }: Ratio) => margin <= Math.max(MARGIN_GOAL, MARGIN_SHARE * Math.abs(log));

export function intervalOf({ log, margin }: Ratio): [number, number] {
  return [Math.exp(log - margin), Math.exp(log + margin)];
}

/** Judges pairs, each the logarithm of the rival's time over one's own. More of them may settle an inconclusive one. */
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
