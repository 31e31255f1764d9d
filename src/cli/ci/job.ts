import { join } from 'node:path';
import { UserError } from '../../core/errors.js';
import type { Report } from '../../core/report.js';
import type { RunFlags } from '../../core/request.js';
import { OtherSplitError } from '../../core/shards.js';
import type { Execution } from '../../execute.js';
import { namesIn } from '../../project/files/paths.js';
import { scratchFolder } from '../../project/scratch.js';
import type { Project } from '../../project/settings.js';
import { remove } from '../../project/system/files.js';
import { logSafe } from '../../report/text.js';
import { openProject } from '../../run/request.js';
import { merge } from '../commands/merge.js';
import { executeWithProgress } from '../commands/run.js';
import { deliver } from '../terminal/deliver.js';
import { type Host, takeHost } from './hosts.js';
import { JUNIT_FILE, REPORT_FOLDER, SHARDS_FOLDER } from './names.js';
import { Remote } from './remote.js';

export type JobFlags = RunFlags & { merge?: boolean; history?: string | true };

/** What `bench ci gate` and `bench ci ratchet` share: the host, the clone, and runs that leave their reports for upload. */
export class Job {
  readonly host: Host = takeHost(process.env);
  readonly project: Project;
  readonly remote: Remote;
  readonly flags: RunFlags;
  readonly interruption: AbortSignal;

  constructor({ merge, history, ...flags }: JobFlags, interruption: AbortSignal) {
    this.project = openProject('.', flags);
    this.remote = new Remote(this.project.root, this.host.gitEnv);
    this.flags = flags;
    this.interruption = interruption;
    scratchFolder(this.project.root);
    // The cache has brought back those of an earlier job.
    for (const name of [REPORT_FOLDER, JUNIT_FILE, ...(merge ? [] : [SHARDS_FOLDER])]) remove(this.#path(name));
  }

  /** Runs with these flags besides the user's. */
  measure(own: RunFlags): Promise<Execution> {
    return executeWithProgress(this.#withReports(own), this.interruption);
  }

  /** Undefined where the shards selected differently, so that their results do not cover the run. */
  async mergeShards(own: RunFlags = {}): Promise<Execution | undefined> {
    const folder = this.#path(SHARDS_FOLDER);
    const paths = namesIn(folder)
      .filter((name) => name.endsWith('.json'))
      .sort()
      .map((name) => join(folder, name));
    if (paths.length === 0)
      throw new UserError(
        `--merge found no results in ${SHARDS_FOLDER}/. Look at the jobs of the shards, and at the download.`,
      );
    try {
      return await merge(paths, this.#withReports(own));
    } catch (error) {
      if (!(error instanceof OtherSplitError)) throw error;
      this.say('The shards selected different benchmarks, so this job measures the whole selection.');
      return undefined;
    }
  }

  async deliver({ report, outputs }: Execution): Promise<Report> {
    await deliver(report, outputs, { verbose: this.flags.verbose, tellsHost: !this.flags.shard });
    return report;
  }

  say(text: string): void {
    process.stderr.write(`${logSafe(text)}\n`);
  }

  warn(text: string): void {
    process.stderr.write(`${this.host.warning(logSafe(text))}\n`);
  }

  /** A shard draws its page too, since the profile for that names the functions that got slower. */
  #withReports(own: RunFlags): RunFlags {
    const { shard, format = [] } = this.flags;
    const json = shard ? `${SHARDS_FOLDER}/${shard.index}.json` : `${REPORT_FOLDER}/report.json`;
    const files = { json, html: `${REPORT_FOLDER}/report.html`, junit: JUNIT_FILE };
    const formats = Object.entries(files).map(([name, file]) => `${name}=${this.#path(file)}`);
    return { ...this.flags, ...own, format: [...formats, ...format] };
  }

  #path(name: string): string {
    return join(this.project.root, name);
  }
}

/** The gated benchmarks that the time limit left unmeasured. */
export function cutOffIn({ benchmarks }: Report): string[] {
  return benchmarks.filter(({ reason, reference }) => reason === 'out of time' && !reference).map(({ id }) => id);
}
