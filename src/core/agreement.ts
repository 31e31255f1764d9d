// Ratios of pairs are better evidence than times that were taken apart, since the machine's speed moves. So the times
// in a report are derived from the ratios, and its figures agree with one another.

import { checksumOf, type Entry } from './entry.js';
import { rounded } from './format.js';
import type { Observation, Result } from './result.js';
import { groupBy } from './util.js';

type Time = Pick<Observation, 'value' | 'noise' | 'throughput'>;

/** The time, with its noise and throughput, as it would be at the speed at which it takes `value`. */
export function withValue<T extends Partial<Time> & { value: number }>(time: T, value: number): T {
  if (rounded(value) === rounded(time.value)) return time;
  const scale = rounded(value) / time.value;
  const perSecond = (rate?: number) => (rate === undefined ? undefined : rounded(rate / scale));
  const { noise, throughput } = time;
  const rates = throughput && {
    bytesPerSecond: perSecond(throughput.bytesPerSecond),
    elementsPerSecond: perSecond(throughput.elementsPerSecond),
  };
  return {
    ...time,
    value: rounded(value),
    noise: noise && Number((noise * scale).toPrecision(3)),
    ...(rates && { throughput: rates }),
  };
}

/** The side whose processes agree better keeps its time, and the change gives that of the other. */
export function sidesAtChange<T extends Time>(baseline: T, candidate: T, changePercent: number) {
  const ratio = 1 + changePercent / 100;
  if (baseline.noise / baseline.value < candidate.noise / candidate.value)
    return { baseline, candidate: withValue(candidate, baseline.value * ratio) };
  return { baseline: withValue(baseline, candidate.value / ratio), candidate };
}

/** What pairs have shown: `log` is the logarithm of the time of `id` over that of `otherId`. */
export interface Link {
  id: string;
  otherId: string;
  log: number;
}

export interface Linked {
  id: string;
  value: number;
  /** A verdict rests on the value, so it cannot move. */
  isFixed?: boolean;
}

/** By id, values that are in the ratios of the links. A link is left out where earlier ones already join its ends. */
export function linkedValues(times: Linked[], links: Link[]): Map<string, number> {
  // `log` is the logarithm of the time over that of the set's root.
  const places = new Map(times.map((time) => [time.id, { ...time, root: time.id, log: 0 }]));
  for (const { id, otherId, log } of links) {
    const [own, other] = [places.get(id), places.get(otherId)];
    if (!own || !other || own.root === other.root) continue;
    const shift = other.log + log - own.log;
    const joining = [...places.values()].filter(({ root }) => root === own.root);
    for (const place of joining) Object.assign(place, { root: other.root, log: place.log + shift });
  }

  const values = new Map<string, number>();
  for (const set of groupBy([...places.values()], ({ root }) => root).values()) {
    const fixed = set.filter(({ isFixed }) => isFixed);
    const rootValue = lowMedian((fixed.length > 0 ? fixed : set).map(({ value, log }) => value / Math.exp(log)));
    for (const { id, value, log, isFixed } of set) values.set(id, isFixed ? value : rootValue * Math.exp(log));
  }
  return values;
}

/** Of two in the middle the lower, since a busy machine only ever adds time. */
function lowMedian(values: number[]): number {
  return values.toSorted((a, b) => a - b)[Math.floor((values.length - 1) / 2)] as number;
}

/** Moves the values of results into the ratios of the links, each with all that is derived from it. */
export function applyLinks(results: Result[], links: Link[]): void {
  const measured = results.filter((result) => result.value !== undefined);
  const times = measured.map(({ id, value, evidence }) => ({ id, value, isFixed: evidence === 'numbers' }));
  const values = linkedValues(times, links);
  for (const result of measured) {
    const moved = withValue(result, values.get(result.id) as number);
    if (moved === result) continue;
    const scale = moved.value / result.value;
    const { baseline, driftPercent, entry, carried } = result;
    // What is carried is a time of this run, or else the saved number, which stays.
    const carriesOwnTime = carried && [result.value, baseline?.value].includes(carried.value);
    Object.assign(result, moved, {
      baseline: baseline && withValue(baseline, baseline.value * scale),
      driftPercent: driftPercent === undefined ? undefined : (100 + driftPercent) * scale - 100,
      entry: entry && entryWithValue(entry, moved.value),
      carried: carriesOwnTime ? entryWithValue(carried, rounded(carried.value * scale)) : carried,
    });
  }
}

function entryWithValue(entry: Entry, value: number): Entry {
  return { ...withValue(entry, value), seal: entry.snapshot && checksumOf(value, entry.snapshot) };
}
