import { outcomeOf } from '../gate/outcome.js';
import { judgeAll } from '../judge/all.js';
import type { Report } from '../model/report.js';
import type { RunRequest } from '../model/request.js';
import type { Context } from '../suite/context.js';
import { identityOf, targetOf } from '../suite/load.js';
import { plan } from '../suite/plan.js';
import { inDeclaredOrder, requireRunnable } from '../suite/select.js';

/** `--test`: calls each body once, untimed, with its `check`. */
export async function smokeTest(context: Context, request: RunRequest): Promise<Report> {
  const { whole, part: selection } = await plan(context, request);
  requireRunnable(whole, request);
  const results = await judgeAll(
    context,
    selection.runnable,
    // biome-ignore lint/correctness/useYield: one process is the whole of this job
    async function* (one) {
      const target = targetOf(context, one);
      await (one.declaration.kind === 'time' ? context.lab.callOnce(target) : context.lab.readMetric(target));
      return { ...identityOf(one), status: 'ok' };
    },
    () => false,
  );
  const benchmarks = inDeclaredOrder(results, selection);
  const outcome = outcomeOf(benchmarks, [], { gates: false, strict: false });
  return { version: 1, outcome, errors: [], notes: selection.notes, benchmarks };
}
