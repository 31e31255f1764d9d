// What the workflows of all hosts have in common.

import type { Site } from './site.js';

export interface JobOptions {
  /** How many jobs share each run. With 1 there is no merge. */
  shards: number;
  /** The ratchet adds to the trend. */
  history: boolean;
}

/** The host's limit for a job. The command's own limit is shorter, which leaves time to install and to report. */
export const TIMEOUT_MINUTES = { gate: 30, ratchet: 60, comment: 15 };
const SPARE_MINUTES = 10;

/** The command of a job. `shard` is how the host writes i/n. */
export function commandOf(site: Site, job: 'gate' | 'ratchet', options: JobOptions, shard?: string): string {
  return [
    `${site.bench} ci ${job}`,
    shard ? `--shard ${shard}` : options.shards > 1 && '--merge',
    job === 'ratchet' && options.history && !shard && '--history',
    `--time-limit ${60 * (TIMEOUT_MINUTES[job] - SPARE_MINUTES)}`,
  ]
    .filter(Boolean)
    .join(' ');
}
