// `ratchet-bench/runner`. A bench file imports `ratchet-bench`, which loads none of this.

import { UserError } from './core/errors.js';
import type { RunEvent } from './core/events.js';
import { amended, type Report } from './core/report.js';
import type { RunOptions } from './core/request.js';
import { execute } from './execute.js';
import { publicReport, publicResult } from './report/json.js';
import { parseOptions } from './run/request.js';

export type { RunEvent } from './core/events.js';
export type { Outcome, Report } from './core/report.js';
export type { RunOptions } from './core/request.js';
export type { Result } from './core/result.js';

/**
 * Does what `npx bench` does, and resolves to the object that `--format json` prints. It prints nothing and never exits
 * the process. A regression or a broken benchmark is in the report. It rejects only where the command has no report,
 * as for bad options or settings, and with the reason of `signal` once that aborts.
 */
export async function run(options: RunOptions = {}): Promise<Report> {
  const parsed = parseOptions(options);
  const onEvent = (event: RunEvent) =>
    parsed.onEvent?.(
      event.type === 'result' ? { ...event, result: asJson(publicResult(event.result, !!parsed.shard)) } : event,
    );
  const { report, outputs } = await execute({ ...parsed, onEvent });
  try {
    await outputs.writeFiles(report);
    return asJson(publicReport(report));
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    return asJson(publicReport(amended(report, { errors: [error.message] })));
  }
}

/** A copy without the fields that are undefined, so that the caller shares nothing with the run. */
function asJson<T>(value: T): T {
  return JSON.parse(JSON.stringify(value));
}
