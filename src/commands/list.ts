import { outcomeOf } from '../gate/outcome.js';
import type { Report } from '../model/report.js';
import type { RunFlags, RunRequest } from '../model/request.js';
import type { Result } from '../model/result.js';
import { findings } from '../report/findings.js';
import { logSafe } from '../report/text.js';
import type { Context } from '../suite/context.js';
import { identityOf } from '../suite/load.js';
import { plan } from '../suite/plan.js';
import { EXIT_CODES, type Outputs } from '../terminal/outputs.js';
import { styleOf } from '../terminal/style.js';

/** `--list`: one id to a line, or with `--format` a report in which nothing has been run. */
export async function list(context: Context, request: RunRequest, flags: RunFlags, outputs: Outputs): Promise<number> {
  const { matched, runnable, failures, notes } = (await plan(context, request)).part;
  const cases = request.ignored || request.shard ? runnable : matched;
  const outcome = outcomeOf(failures, [], { gates: false, strict: false });
  const report: Report = { version: 1, outcome, errors: [], notes, benchmarks: failures };
  if (flags.format) {
    const listed = cases.map((one): Result => ({ ...identityOf(one), status: 'skipped', reason: 'listed' }));
    return outputs.deliver({ ...report, benchmarks: [...listed, ...failures] });
  }
  process.stdout.write(cases.map(({ id }) => `${logSafe(id)}\n`).join(''));
  if (failures.length > 0) process.stderr.write(findings(report, styleOf(process.stderr)));
  return EXIT_CODES[outcome];
}
