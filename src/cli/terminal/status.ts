import type { RunEvent } from '../../core/events.js';
import { formatSeconds } from '../../report/text.js';

export type Activity = Extract<RunEvent, { type: 'stage' | 'progress' }>;

const WORDS = { finding: 'Finding bench files', building: 'Building' };

/** What a run is doing, in words. */
export class Status {
  #activity: Activity = { type: 'stage', stage: 'finding' };
  #setMs = 0;

  set(activity: Activity): void {
    this.#activity = activity;
    this.#setMs = performance.now();
  }

  /** The file or benchmark whose turn it is, if any. */
  get id(): string {
    return 'id' in this.#activity ? this.#activity.id : '';
  }

  text(): string {
    const activity = this.#activity;
    const sinceMs = performance.now() - this.#setMs;
    if (!('id' in activity)) return `${WORDS[activity.stage]}${sinceMs < 1000 ? '' : `, ${formatSeconds(sinceMs)}`}`;

    const { stage, round, turn, turns, finished, total, remainingMs = 0 } = activity;
    // An estimate that one step has outlasted is not shown again.
    const left = remainingMs > sinceMs ? `, about ${formatSeconds(remainingMs - sinceMs)} left` : '';
    if (stage === 'loading') return `Loading bench files: ${finished}/${total}${left}`;
    const done = finished > 0 ? `, ${finished} of ${total} done` : '';
    return `round ${round}: ${turn}/${turns}${done}${left}`;
  }
}
