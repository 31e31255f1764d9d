import { identityOf } from '../../core/benchmark.js';
import { plainReport } from '../../core/outcome.js';
import type { Outcome } from '../../core/report.js';
import type { RunFlags } from '../../core/request.js';
import type { Result } from '../../core/result.js';
import { openProject } from '../../project/places.js';
import { requestOf } from '../../project/request.js';
import { findings } from '../../report/findings.js';
import { logSafe } from '../../report/text.js';
import { planRun } from '../../run/plan.js';
import { Outputs } from '../terminal/outputs.js';
import { print } from '../terminal/print.js';
import { withTerminal } from '../terminal/progress.js';
import { styleOf } from '../terminal/style.js';

/** `bench --list`: one id to a line, or with `--format` a report in which nothing has been run. */
export async function listCommand(filters: string[], flags: RunFlags): Promise<Outcome> {
  const project = openProject(flags);
  const request = requestOf(project, filters, flags);
  const outputs = new Outputs(project, flags, [request.baseline]);
  const { part } = await withTerminal(project, (context) => planRun(context, request));
  const benchmarks = request.ignored || request.shard ? part.runnable : part.matched;
  if (flags.format) {
    const listed = benchmarks.map((one): Result => ({ ...identityOf(one), status: 'skipped', reason: 'listed' }));
    return outputs.deliver(plainReport([...listed, ...part.failures], part.notes));
  }
  const report = plainReport(part.failures, part.notes);
  print(benchmarks.map(({ id }) => `${logSafe(id)}\n`).join(''));
  if (part.failures.length > 0) process.stderr.write(findings(report, styleOf(process.stderr)));
  return report.outcome;
}
