import { outcomeOf, type Report } from '../gate/result.js';
import { judgeAll } from './cases.js';
import type { Context } from './context.js';
import { inDeclaredOrder, requireRunnable, select, type Wanted } from './select.js';
import { identityOf, targetOf } from './suite.js';

/** `--test`: calls each body once, untimed, with its `check`. */
export async function smokeTest(context: Context, wanted: Wanted): Promise<Report> {
  const selection = await select(context, wanted);
  requireRunnable(selection, wanted);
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
