import { plainReport } from '../../core/outcome.js';
import type { Outcome } from '../../core/report.js';
import type { RunFlags } from '../../core/request.js';
import { openProject } from '../../project/places.js';
import { requestOf } from '../../project/request.js';
import { callAll } from '../../run/call.js';
import { planRun } from '../../run/plan.js';
import { inDeclaredOrder, requireRunnable } from '../../run/suite/select.js';
import { Outputs } from '../terminal/outputs.js';
import { withTerminal } from '../terminal/progress.js';

/** `bench --test` */
export async function testCommand(filters: string[], flags: RunFlags): Promise<Outcome> {
  const project = openProject(flags);
  const request = requestOf(project, filters, flags);
  const outputs = new Outputs(project, flags, [request.baseline]);
  const report = await withTerminal(project, async (context) => {
    const { whole, part } = await planRun(context, request);
    requireRunnable(whole, request);
    return plainReport(inDeclaredOrder(await callAll(context, part.runnable), part), part.notes);
  });
  return outputs.deliver(report);
}
