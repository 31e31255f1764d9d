import { resolve } from 'node:path';
import { UserError } from '../../core/errors.js';
import type { Emit } from '../../core/events.js';
import type { Outcome } from '../../core/report.js';
import type { RunFlags } from '../../core/request.js';
import type { HistoryReport } from '../../core/trend.js';
import { measuredHistory, storedHistory } from '../../diagnose/history/read.js';
import { writeWhole } from '../../project/files/write.js';
import type { Project } from '../../project/settings.js';
import { trendPage } from '../../report/html/trend-page.js';
import { jsonText } from '../../report/json.js';
import { Outputs } from '../../report/outputs.js';
import { Redactor } from '../../report/redact.js';
import { type Style, styleOf } from '../../report/style.js';
import { logSafeLines } from '../../report/text.js';
import { historyText } from '../../report/trends.js';
import { openProject } from '../../run/request.js';
import { withLimits } from '../../run/stop.js';
import { print } from '../terminal/deliver.js';
import { withInterruption } from '../terminal/interruption.js';
import { withProgress } from '../terminal/progress.js';

type HistoryFlags = RunFlags & { commits?: string; branch?: string };
type Format = (history: HistoryReport, style: Style) => string;

const FORMATS: Record<string, Format> = { table: historyText, json: jsonText, html: trendPage };

export async function historyCommand(filters: string[], flags: HistoryFlags): Promise<Outcome> {
  const project = openProject('.', flags);
  const deliver = delivererOf(project, flags.format);
  const { commits: range, branch, timeLimit } = flags;
  if (range === undefined) return deliver(storedHistory(project, filters, branch));

  const redactor = new Redactor(project);
  const redact = (text: string) => redactor.text(text);
  return withInterruption(async (interruption) => {
    const history = await withProgress(({ show }) => {
      const onEvent: Emit = (event) => show(redactor.event(event));
      return withLimits({ signals: [interruption], timeLimitSeconds: timeLimit, startMs: 0 }, (signal) =>
        measuredHistory(project, { range, branch }, { filters, redact, onEvent, signal }),
      );
    });
    return deliver(history);
  });
}

/** Checks the values of `--format` now, so that a bad one costs no measuring. */
function delivererOf(project: Project, formats: string[] = []): (history: HistoryReport) => Promise<Outcome> {
  const targets = formats.map((given) => {
    const [name = '', ...rest] = given.split('=');
    if (!Object.hasOwn(FORMATS, name))
      throw new UserError(`bench history has no format "${name}". It has ${Object.keys(FORMATS).join(', ')}.`);
    return { format: FORMATS[name] as Format, file: rest.join('=') };
  });
  const { stdout } = new Outputs(project, formats, []);
  return async (history) => {
    print((FORMATS[stdout] as Format)(history, styleOf(process.stdout)));
    for (const error of history.errors) process.stderr.write(`error: ${logSafeLines(error)}\n`);
    for (const { format, file } of targets)
      if (file) await writeWhole(resolve(project.cwd, file), format(history, styleOf()), file);
    return history.errors.length > 0 ? 'failed' : 'passed';
  };
}
