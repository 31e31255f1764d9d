import { resolve } from 'node:path';
import { messageOf } from '../../core/errors.js';
import type { Report } from '../../core/report.js';
import { findUp, isWithin, portable } from '../../project/files/paths.js';
import { appendWhole } from '../../project/files/write.js';
import { annotations } from '../../report/annotations.js';
import { markdown } from '../../report/markdown.js';

/** Adds the job summary and the annotations. The runner of GitHub Actions reads commands from either stream. */
export function reportToGitHub(report: Report, root: string, log: NodeJS.WriteStream): void {
  const { GITHUB_STEP_SUMMARY: summary, GITHUB_WORKSPACE: workspace } = process.env;
  const top = findUp(root, '.git') ?? (workspace && isWithin(workspace, root) ? workspace : root);
  log.write(annotations(report, (file) => portable(top, resolve(root, file))));
  try {
    if (summary) appendWhole(summary, `${markdown(report)}\n`, 'the job summary');
  } catch (error) {
    // Nobody asked for the summary, so it must not change the verdict.
    process.stderr.write(`warning: ${messageOf(error).replace('Cannot', 'cannot')}\n`);
  }
}
