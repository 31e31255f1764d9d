// What the workflows of all hosts have in common.

import { isBrowser } from '../../core/runtime.js';
import type { GatedRuntime } from './runtimes.js';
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

/** What tells a job from the others that run its command, as the host writes it. */
interface Part {
  runtimeFlag: string | undefined;
  /** For i/n. */
  shard?: string;
}

export const runtimeFlagOf = ({ name, isOwn }: GatedRuntime) => (isOwn ? undefined : `--runtime ${name}`);

/** Beside another runtime, a browser has a comment of its own. `path` is that of the report, as the shell takes it. */
export function commentCommandOf({ bench, runtimes }: Site, { name }: GatedRuntime, path: string): string {
  return `${bench} ci comment ${path}${runtimes.length > 1 && isBrowser(name) ? ` --runtime ${name}` : ''}`;
}

export function commandOf(
  site: Site,
  job: 'gate' | 'ratchet',
  options: JobOptions,
  { runtimeFlag, shard }: Part,
): string {
  return [
    `${site.bench} ci ${job}`,
    runtimeFlag,
    shard ? `--shard ${shard}` : options.shards > 1 && '--merge',
    job === 'ratchet' && options.history && !shard && '--history',
    `--time-limit ${60 * (TIMEOUT_MINUTES[job] - SPARE_MINUTES)}`,
  ]
    .filter(Boolean)
    .join(' ');
}
