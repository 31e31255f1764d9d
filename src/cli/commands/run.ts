import type { Emit } from '../../core/events.js';
import { type Outcome, plainReport, type Report } from '../../core/report.js';
import type { ParsedOptions, RunFlags } from '../../core/request.js';
import { type Execution, execute } from '../../execute.js';
import { findings, noteLines } from '../../report/findings.js';
import { styleOf } from '../../report/style.js';
import { logSafe } from '../../report/text.js';
import { deliver, print } from '../terminal/deliver.js';
import { withInterruption } from '../terminal/interruption.js';
import { withProgress } from '../terminal/progress.js';

/** `bench [filter...]`, which `--list`, `--test` and `--bisect` are forms of. */
export function runCommand(filters: string[], flags: RunFlags): Promise<Outcome> {
  return withInterruption(async (interruption) => {
    const { report, outputs } = await executeWithProgress({ ...flags, filters }, interruption);
    const printsIds = flags.list && !flags.format && !interruption.aborted;
    return printsIds ? printIds(report) : deliver(report, outputs, { verbose: flags.verbose });
  });
}

export function executeWithProgress(options: ParsedOptions, interruption: AbortSignal): Promise<Execution> {
  return withProgress(({ show, showResult }) => {
    const onEvent: Emit = (event) => (event.type === 'result' ? showResult(event.result) : show(event));
    // A time limit counts from the start of the process.
    return execute({ ...options, onEvent }, { interruption, startMs: 0 });
  });
}

function printIds({ benchmarks, notes, outcome }: Report): Outcome {
  const listed = benchmarks.filter(({ status }) => status !== 'failed');
  const failures = benchmarks.filter(({ status }) => status === 'failed');
  print(listed.map(({ id }) => `${logSafe(id)}\n`).join(''));
  const style = styleOf(process.stderr);
  if (failures.length > 0) process.stderr.write(findings(plainReport(failures, notes), style));
  else for (const line of noteLines(notes, style)) process.stderr.write(`${line}\n`);
  return outcome;
}
