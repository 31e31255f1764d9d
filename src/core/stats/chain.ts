// The sum of a chain of measured changes, corrected by measurements of whole stretches of it.
import { sum } from 'simple-statistics';

/** The logarithm of a ratio, and half the width of its 95% interval. */
export interface LogRatio {
  value: number;
  margin: number;
}

/** A direct measurement of the links from `from` up to, and without, `to`. */
export interface Anchor extends LogRatio {
  from: number;
  to: number;
}

/** Less than this is the rounding of floats. */
const NEGLIGIBLE = 1e-18;

/**
 * The weighted least-squares estimate of each link, given the links and the anchors. Margins are combined as standard
 * deviations are, which holds for independent measurements.
 */
export class Chain {
  readonly #values: number[];
  readonly #variances: number[];
  /** The links' covariance is `#variances` on the diagonal, less the outer product of each of these with itself. */
  readonly #corrections: number[][] = [];

  constructor(links: LogRatio[], anchors: Anchor[]) {
    this.#values = links.map(({ value }) => value);
    this.#variances = links.map(({ margin }) => margin ** 2);
    for (const anchor of anchors) this.#widenFor(anchor);
    for (const anchor of anchors) this.#correctBy(anchor);
  }

  /** For each link, the sum up to and with it of those links that `counts` accepts. */
  runningSums(counts: (index: number) => boolean = () => true): LogRatio[] {
    let [value, variance] = [0, 0];
    let explained = this.#corrections.map(() => 0);
    return this.#values.map((own, index) => {
      if (counts(index)) {
        value += own;
        variance += this.#variances[index] as number;
        explained = this.#corrections.map((parts, place) => (explained[place] as number) + (parts[index] as number));
      }
      return { value, margin: Math.sqrt(Math.max(0, variance - sum(explained.map((part) => part ** 2)))) };
    });
  }

  /**
   * Where an anchor and its links disagree by more than their margins allow, the links were less certain than they
   * claimed. The largest changes take most of the doubt, since their size differs most between machines.
   */
  #widenFor({ from, to, value, margin }: Anchor): void {
    const [values, variances] = [this.#values.slice(from, to), this.#variances.slice(from, to)];
    const excess = (value - sum(values)) ** 2 - sum(variances) - margin ** 2;
    if (excess <= NEGLIGIBLE) return;
    const weights = values.map((own, index) => own ** 2 + (variances[index] as number) + NEGLIGIBLE);
    const total = sum(weights);
    for (const [index, weight] of weights.entries())
      this.#variances[from + index] = (variances[index] as number) + (excess * weight) / total;
  }

  /** One update of a Kalman filter, whose observation is the sum of a stretch. */
  #correctBy({ from, to, value, margin }: Anchor): void {
    let covariances = this.#variances.map((variance, index) => (index >= from && index < to ? variance : 0));
    for (const parts of this.#corrections) {
      const shared = sum(parts.slice(from, to));
      covariances = covariances.map((covariance, index) => covariance - shared * (parts[index] as number));
    }
    const variance = sum(covariances.slice(from, to)) + margin ** 2;
    if (variance <= NEGLIGIBLE) return;
    const residual = value - sum(this.#values.slice(from, to));
    for (const [index, covariance] of covariances.entries())
      this.#values[index] = (this.#values[index] as number) + (covariance * residual) / variance;
    this.#corrections.push(covariances.map((covariance) => covariance / Math.sqrt(variance)));
  }
}
