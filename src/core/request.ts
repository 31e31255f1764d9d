import type { Place } from './entry.js';
import type { RunEvent } from './events.js';
import type { Policy, Shard } from './report.js';

/** The options of `run()`. All but the first four are the command's flags in camel case, and mean the same. */
export interface RunOptions {
  /** The folder that the command would be run in. By default that of the process. */
  cwd?: string;
  /** Each is a part of an id, or a path. */
  filters?: string[];
  /** Ends the run and its processes. Nothing is saved, and `run()` rejects with the signal's reason. */
  signal?: AbortSignal;
  onEvent?: (event: RunEvent) => void;
  list?: boolean;
  test?: boolean;
  ignored?: boolean;
  /** `node`, `bun`, `deno`, `chromium`, `firefox`, or the path of one. */
  runtime?: string;
  jobs?: number;
  /** In seconds. */
  timeout?: number;
  config?: string;
  /** `true` for the project's own metrics file, or the path of another. */
  ratchetMetrics?: boolean | string;
  saveMetrics?: boolean | string;
  /** With `saveMetrics`: why a slowdown is accepted. */
  reason?: string;
  /** A git revision. */
  against?: string;
  /** The path of a metrics file. `false` is the same as `noBaseline`. */
  baseline?: string | false;
  noBaseline?: boolean;
  ratchetNoisePercent?: number;
  strict?: boolean;
  instructions?: boolean;
  /** `false` is the same as `noPaired`. */
  paired?: boolean;
  noPaired?: boolean;
  onlyChanged?: boolean;
  /** A git revision. */
  changedSince?: string;
  /** In seconds. */
  timeLimit?: number;
  /** Such as `2/3`. */
  shard?: string;
  /** Such as `html=report.html`. A format without a file has no effect, since `run()` prints nothing. */
  format?: string | string[];
  verbose?: boolean;
  /** A git revision at which the benchmark was still fast. */
  bisect?: string;
}

/** Options that have been checked, each in one form. */
export interface ParsedOptions
  extends Omit<RunOptions, 'noBaseline' | 'noPaired' | 'saveMetrics' | 'ratchetMetrics' | 'shard' | 'format'> {
  saveMetrics?: string | true;
  ratchetMetrics?: string | true;
  shard?: Shard;
  format?: string[];
}

/** The flags of a command. Each subcommand has some of them. */
export type RunFlags = Omit<ParsedOptions, 'cwd' | 'filters' | 'signal' | 'onEvent'> & { watch?: boolean };

const GATING = ['saveMetrics', 'ratchetMetrics', 'against'] as const;
const OF_A_GATE = [
  ...GATING,
  'baseline',
  'paired',
  'onlyChanged',
  'changedSince',
  'timeLimit',
  'shard',
  'list',
  'test',
] as const;

/** The flags that each of these cannot go with. */
export const CONFLICTS = {
  list: [...GATING, 'changedSince', 'timeLimit', 'test'],
  test: [...GATING, 'changedSince', 'timeLimit'],
  watch: [...OF_A_GATE, 'format', 'instructions'],
  bisect: [...OF_A_GATE, 'watch'],
} satisfies Record<string, (keyof RunFlags)[]>;

export const SHARD_FORM = 'i/n, with i from 1 to n, such as 2/3';

export function parseShard(text: string): Shard | undefined {
  const [index = 0, count = 0] = /^\d{1,6}\/\d{1,6}$/.test(text) ? text.split('/').map(Number) : [];
  return index >= 1 && index <= count ? { index, count } : undefined;
}

export interface Wanted {
  filters: string[];
  /** Run the skipped benchmarks in place of the others. */
  ignored: boolean;
  shard?: Shard;
}

export interface RunRequest extends Wanted {
  /** The metrics file to compare with. It need not exist if it is being ratcheted. */
  baseline?: Place;
  against?: string;
  save?: Place;
  reason?: string;
  ratchet: boolean;
  policy: Policy;
  paired: boolean;
  onlyChanged: boolean;
  /** The revision whose difference from the working folder selects what is measured, where that is not the baseline. */
  changedSince?: string;
}
