import { writeFileSync } from 'node:fs';
import { Socket } from 'node:net';
import { resolve } from 'node:path';
import { messageOf } from '../../core/errors.js';
import type { Outcome, Report } from '../../core/report.js';
import { findUp, isWithin, portable } from '../../project/files/paths.js';
import { appendWhole, cannotWrite } from '../../project/files/write.js';
import { annotations } from '../../report/annotations.js';
import { findings } from '../../report/findings.js';
import { markdown } from '../../report/markdown.js';
import type { Outputs } from '../../report/outputs.js';
import { styleOf } from '../../report/style.js';

/** `tellsHost` is off for a part of a run whose whole is reported by another job. */
export async function deliver(
  report: Report,
  outputs: Outputs,
  { verbose = false, tellsHost = true } = {},
): Promise<Outcome> {
  print(await outputs.render(outputs.stdout, report, styleOf(process.stdout, verbose)));
  if (outputs.stdout !== 'table') process.stderr.write(findings(report, styleOf(process.stderr, verbose)));
  await outputs.writeFiles(report);
  for (const note of outputs.notesOn(report)) process.stderr.write(`note: ${note}\n`);

  if (process.env.GITHUB_ACTIONS === 'true' && tellsHost && report.benchmarks.some(({ reason }) => reason !== 'listed'))
    reportToGitHub(report, outputs.root, outputs.stdout === 'table' ? process.stdout : process.stderr);
  return report.outcome;
}

/** Adds the job summary and the annotations. The runner of GitHub Actions reads commands from either stream. */
function reportToGitHub(report: Report, root: string, log: NodeJS.WriteStream): void {
  const { GITHUB_STEP_SUMMARY: summary, GITHUB_WORKSPACE: workspace } = process.env;
  const top = findUp(root, '.git') ?? (workspace && isWithin(workspace, root) ? workspace : root);
  log.write(annotations(report, (file) => portable(top, resolve(root, file))));
  try {
    if (summary) appendWhole(summary, `${markdown(report)}\n`, 'the job summary');
  } catch (error) {
    // Nobody asked for the summary, so it must not change the verdict.
    process.stderr.write(`warning: cannot write the job summary: ${messageOf((error as Error).cause)}\n`);
  }
}

/** Writes all of `text` to stdout, or throws. Node's own stream to a file takes a short write for a whole one. */
export function print(text: string): void {
  try {
    if (process.stdout instanceof Socket) process.stdout.write(text);
    else writeFileSync(1, text);
  } catch (error) {
    throw cannotWrite('to stdout', error);
  }
}
