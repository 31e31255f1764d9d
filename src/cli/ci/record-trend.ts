import { UserError } from '../../core/errors.js';
import type { Emit } from '../../core/events.js';
import type { RunFlags } from '../../core/request.js';
import { publishTrend } from '../../diagnose/history/publish.js';
import { trendPage } from '../../report/html/trend-page.js';
import { Redactor } from '../../report/redact.js';
import { openProject } from '../../run/request.js';
import { withLimits } from '../../run/stop.js';

export interface RecordOptions {
  cwd: string;
  /** `timeLimit` counts from this call. Those flags that gate, select or save have no effect. */
  flags: RunFlags;
  branch?: string;
  /** Credentials and the committer's identity. No benchmark gets them. */
  gitEnv: NodeJS.ProcessEnv;
  onEvent?: Emit;
  signal?: AbortSignal;
}

/** Adds the commits up to HEAD to the data branch of `origin`, and returns a sentence on what it did. */
export async function recordTrend({ cwd, flags, branch, gitEnv, onEvent, signal }: RecordOptions): Promise<string> {
  const limits = { signals: [signal], timeLimitSeconds: flags.timeLimit, startMs: performance.now() };
  const project = openProject(cwd, flags);
  const redactor = new Redactor(project);
  return withLimits(limits, (limited) =>
    publishTrend(project, {
      branch,
      gitEnv,
      draw: trendPage,
      redact: (text) => redactor.text(text),
      onEvent: (event) => onEvent?.(redactor.event(event)),
      signal: limited,
    }),
  ).catch((error) => Promise.reject(error instanceof UserError ? new UserError(redactor.text(error.message)) : error));
}
