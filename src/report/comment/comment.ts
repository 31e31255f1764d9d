import { type RuntimeName, titleOf } from '../../core/runtime.js';
import { codeSpan } from '../markdown-text.js';
import { layOut } from './layout.js';
import type { UntrustedReport, UntrustedResult } from './schema.js';
import { findingsOf } from './sections.js';

/** What the CI system says of the gate's run. */
export interface GateRun {
  /** The project's folder, from the top of the repository. It is empty for the top itself. */
  folder: string;
  /** Absent for Node. */
  runtime?: RuntimeName;
  commit: string;
  runUrl: string | undefined;
  runFailed?: boolean;
}

export interface Comment {
  text: string;
  /** Without news, the text only replaces that of an earlier comment. */
  isNews: boolean;
}

/** The comment on a pull request. `report` is absent where the gate left none that can be read. */
export function commentOn(report: UntrustedReport | undefined, run: GateRun): Comment {
  const subject = run.runtime ? `${titleOf(run.runtime)} benchmarks` : 'Benchmarks';
  const heading = (summary: string) => `### ${subject}${run.folder && ` of ${codeSpan(run.folder)}`}: ${summary}`;
  const link = (label: string) => (run.runUrl ? ` [${label}](${run.runUrl})` : '');
  const commit = run.commit.slice(0, 7);
  if (!report) {
    const text = `The gate left no report for ${commit}. It may have crashed or been cancelled.${link('See the run')}`;
    return { text: layOut(heading('no result'), [], text), isNews: false };
  }

  const findings = findingsOf(report);
  const hasPassed = report.outcome === 'passed';
  // A step after the benchmarks may have failed, or the report may not tell the truth.
  const isContradicted = hasPassed && run.runFailed;
  const verdict = isContradicted
    ? `The report of ${commit} passes, but its run did not succeed.`
    : `The gate ${hasPassed ? 'passes' : 'fails'} on ${commit}.`;
  const summary =
    findings.map((finding) => finding.summary).join(', ') ||
    (hasPassed && !isContradicted ? 'all clear' : 'see the run');
  return {
    text: layOut(heading(summary), findings, `${verdict} ${tally(report)}.${link('Run and full report')}`),
    isNews: !hasPassed || findings.some(({ isMinor }) => !isMinor),
  };
}

/** Such as `3 measured, 15 not affected by this change`. */
function tally({ benchmarks }: UntrustedReport): string {
  const count = (matches: (result: UntrustedResult) => boolean) => benchmarks.filter(matches).length;
  const measured = count(({ status }) => status === 'ok');
  const withoutBaseline = count(
    ({ status, reference, verdict = 'added' }) => status === 'ok' && !reference && verdict === 'added',
  );
  const unaffected = count(({ reason }) => reason === 'unchanged');
  const removed = count(({ verdict }) => verdict === 'removed');
  return [
    `${measured} measured${withoutBaseline > 0 ? ` (${withoutBaseline} with no baseline yet)` : ''}`,
    unaffected > 0 && `${unaffected} not affected by this change`,
    removed > 0 && `${removed} removed`,
  ]
    .filter(Boolean)
    .join(', ');
}
