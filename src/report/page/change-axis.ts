import type { Result } from '../../core/result.js';
import { placesStyle } from './markup.js';
import { changeOf } from './state.js';

/** A change of several times runs off the last of these, or it would squeeze the tolerance out of sight. */
const REACHES_PERCENT = [2, 5, 10, 20, 50, 100];

/** One linear axis for all the changes of a report, with 0 in the middle. */
export class ChangeAxis {
  readonly isUsed: boolean;
  readonly #reachPercent: number;

  constructor(results: Result[]) {
    const changed = results.filter((result) => changeOf(result) !== undefined);
    const fits = (reach: number) =>
      changed.every(({ changePercent = 0, intervalPercent = [], tolerancePercent = 0 }) =>
        [changePercent, 1.5 * tolerancePercent, ...intervalPercent].every((percent) => Math.abs(percent) <= reach),
      );
    this.isUsed = changed.length > 0;
    this.#reachPercent = REACHES_PERCENT.find(fits) ?? Math.max(...REACHES_PERCENT);
  }

  get legend(): string {
    const reach = this.#reachPercent;
    return `<div class="legend"><p class="quiet">The dot is the change, the line its 95% interval, and the band the tolerance. The axis is linear, and an arrow is beyond its end.</p>
<div class="axis quiet"><span>-${reach}%</span><span>0</span><span>+${reach}%</span></div></div>`;
  }

  /** The row's text gives the same figures, so a screen reader passes over this. */
  track(result: Result): string {
    const change = changeOf(result);
    if (change === undefined) return '<span class="no-track"></span>';
    const { intervalPercent: [low, high] = [change, change], tolerancePercent = 0 } = result;
    const at = (percent: number) => 0.5 + percent / (2 * this.#reachPercent);
    const style = placesStyle({ at: at(change), low: at(low), high: at(high), band: at(-tolerancePercent) });
    const arrow = Math.abs(change) > this.#reachPercent ? ` data-arrow="${change > 0 ? '▶' : '◀'}"` : '';
    return `<span class="track" aria-hidden="true"${arrow} ${style}></span>`;
  }
}
