import { numericSort } from 'simple-statistics';
import { getOrInsert } from '../util.js';

/** The standard deviation of a normal distribution, in median absolute deviations. */
export const DEVIATION_IN_MADS = 1.4826;

export function clamp(value: number, low: number, high: number): number {
  return Math.min(Math.max(value, low), high);
}

/** Sorts `values` and replaces the `count` at each end by the nearest one that is left. */
export function winsorize(values: readonly number[], count: number): number[] {
  const sorted = numericSort([...values]);
  return sorted.map((value) => clamp(value, sorted[count] as number, sorted.at(-1 - count) as number));
}

/** The chance that Student's t with a whole number of degrees of freedom exceeds `t`, from its finite series. */
function tailProbability(t: number, degrees: number): number {
  const angle = Math.atan(t / Math.sqrt(degrees));
  const cosine = Math.cos(angle);
  const odd = degrees % 2 === 1;
  let series = 0;
  for (let power = odd ? 1 : 0, term = odd ? cosine : 1; power <= degrees - 2; power += 2) {
    series += term;
    term *= (cosine * cosine * (power + 1)) / (power + 2);
  }
  const central = odd ? (2 / Math.PI) * (angle + Math.sin(angle) * series) : Math.sin(angle) * series;
  return (1 - central) / 2;
}

/** A sequential test asks for the same few at every look. */
const criticalValues = new Map<string, number>();

/** The `t` that is exceeded with the given chance, which must be under a half. */
export function criticalValue(probability: number, degrees: number): number {
  return getOrInsert(criticalValues, `${probability} ${degrees}`, () => findCriticalValue(probability, degrees));
}

function findCriticalValue(probability: number, degrees: number): number {
  // Bisecting the angle keeps the search bounded however far out the tail lies.
  let [low, high] = [0, Math.PI / 2];
  for (let step = 0; step < 50; step++) {
    const middle = (low + high) / 2;
    if (tailProbability(Math.tan(middle), degrees) > probability) low = middle;
    else high = middle;
  }
  return Math.tan(high);
}

/** The chance of at least `successes` in `trials`, each of which succeeds with the given probability. */
export function binomialTail(successes: number, trials: number, probability: number): number {
  let tail = 0;
  let term = (1 - probability) ** trials;
  for (let count = 0; count <= trials; count++) {
    if (count >= successes) tail += term;
    term *= ((trials - count) / (count + 1)) * (probability / (1 - probability));
  }
  return tail;
}
