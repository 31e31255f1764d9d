import { amended, type Outcome, type Report } from '../../core/report.js';
import { withInterruption } from '../terminal/interruption.js';
import { cutOffIn, Job, type JobFlags } from './job.js';

/** `bench ci gate`. */
export function gateCommand(flags: JobFlags): Promise<Outcome> {
  return withInterruption(async (interruption) => {
    const job = new Job(flags, interruption);
    const { host, remote } = job;
    const merged = flags.merge ? await job.mergeShards() : undefined;
    const run =
      merged ??
      (await job.measure({ changedSince: host.isFullRun ? undefined : shortNameOf(job, host.baseOfChange(remote)) }));
    return (await job.deliver({ ...run, report: failingIfCutOff(run.report) })).outcome;
  });
}

/** The name goes into messages, and into the commands that they advise. */
function shortNameOf({ remote }: Job, hash: string): string {
  return remote.git(['rev-parse', '--short=12', hash]);
}

/** Nobody measures a selected benchmark later, before the change is merged. A shard leaves this to the merge. */
export function failingIfCutOff(report: Report): Report {
  const { length } = cutOffIn(report);
  if (length === 0 || report.shard) return report;
  const error =
    `The time limit cut off ${length} of the benchmarks that this change can affect, so the gate cannot pass. ` +
    'Raise --time-limit in the workflow, or split the run into shards.';
  return amended(report, { errors: [error] });
}
