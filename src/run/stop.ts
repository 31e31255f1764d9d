// The time limit and interruptions: when a run stops, and what it says of the work that is left.

import { type Benchmark, identityOf } from '../core/benchmark.js';
import { listOf } from '../core/format.js';
import { amended, plainReport, type Report } from '../core/report.js';
import type { Result } from '../core/result.js';
import { Stop } from '../core/stop.js';
import { LONGEST_TIMER_MS } from '../core/util.js';

/** The part of a time limit that is kept for ending the processes and writing the results. */
const RESERVE = { share: 0.1, mostMs: 5000 };

const TO_FINISH = 'Raise --time-limit, or split the run with --shard.';

export interface Limits {
  /** The run ends as soon as any of these does, for the same reason. */
  signals: (AbortSignal | undefined)[];
  timeLimitSeconds?: number;
  /** When the time limit began, by `performance.now()`. */
  startMs: number;
}

export async function withLimits<T>(limits: Limits, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const { signals, timeLimitSeconds, startMs } = limits;
  const [run, listening] = [new AbortController(), new AbortController()];
  for (const signal of signals) {
    if (signal?.aborted) run.abort(signal.reason);
    signal?.addEventListener('abort', () => run.abort(signal.reason), { signal: listening.signal });
  }
  const limitMs = 1000 * (timeLimitSeconds ?? Number.POSITIVE_INFINITY);
  const leftMs = startMs + limitMs - Math.min(RESERVE.share * limitMs, RESERVE.mostMs) - performance.now();
  const runOut = () => run.abort(new Stop('out of time', `The time limit of ${timeLimitSeconds} s was reached.`));
  const timer = leftMs < LONGEST_TIMER_MS ? setTimeout(runOut, Math.max(0, leftMs)) : undefined;
  try {
    return await work(run.signal);
  } finally {
    clearTimeout(timer);
    listening.abort();
  }
}

/** Only a benchmark that has something to be compared with can miss its comparison. */
export function unfinishedResult(benchmark: Benchmark, { reason, message }: Stop, hasBaseline: boolean): Result {
  return { ...identityOf(benchmark), status: 'skipped', reason, notCompared: hasBaseline ? message : undefined };
}

/** An interrupted run fails. A time limit leaves the outcome to the rules on what was not compared. */
export function withStop(report: Report, stop: Stop): Report {
  const left = report.benchmarks.filter(({ reason }) => reason === stop.reason).map(({ id }) => id);
  const text = left.length > 0 ? `${stop.message} Not measured: ${listOf(left)}.` : stop.message;
  return amended(
    report,
    stop.reason === 'interrupted' ? { errors: [text] } : { notes: [left.length > 0 ? `${text} ${TO_FINISH}` : text] },
  );
}

/** For a run that was stopped before it had anything to report. */
export function reportOfEarlyStop({ reason, message, files }: Stop): Report {
  const results = files.map((file): Result => ({ id: file, file, status: 'skipped', reason }));
  return amended(plainReport(results), { errors: [`${message} The run had no result yet.`] });
}
