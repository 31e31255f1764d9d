import { listOf } from '../core/format.js';
import { groupKeyOf } from '../core/rank.js';
import type { Report } from '../core/report.js';
import type { Result } from '../core/result.js';
import { acceptedIn, describeAccepted, describeReview, looseningsOf } from './review.js';
import type { Style } from './style.js';
import { formatNoise, formatValue, logSafe } from './text.js';
import {
  describeAssertions,
  describeBudget,
  describeCompared,
  describeEvidence,
  describeProblem,
  describeRelative,
  errorsOf,
  formatBudget,
  formatChange,
  missesBudget,
  notesOf,
  pointToMessagesPage,
  reasonsNotCompared,
  remarksOf,
  tally,
  verdictWordOf,
  withDetails,
  withoutDemands,
} from './wording.js';

/** Under the 65,536 characters of a GitHub comment, and so far under the 1 MiB of a job summary. */
const MAX_BYTES = 60_000;
const CELL_MAX_LENGTH = 500;
const HEADER = ['| Benchmark | Before | Now | Change | Verdict |', '| --- | ---: | ---: | ---: | --- |'];

/** A user's text, with no meaning left in it for Markdown or HTML. */
function literal(text: string): string {
  const short = text.length > CELL_MAX_LENGTH ? `${text.slice(0, CELL_MAX_LENGTH)}…` : text;
  const escaped = logSafe(short)
    .replace(/[\\`*_[\]|~$]/g, '\\$&')
    .replaceAll('&', '&amp;')
    .replaceAll('<', '&lt;');
  // GitHub links mentions, issue numbers, emoji and addresses everywhere but in code.
  return /@|#\d|:\w+:|:\/\/|www\./.test(text) ? `<code>${escaped}</code>` : escaped;
}

function literalLines(text: string): string {
  return text.split('\n').map(literal).join('<br>');
}

function row(result: Result): string {
  const { id, baseline, value, evidence, verdict, status, reason } = result;
  const basis = describeEvidence(result);
  const asides = [describeRelative(result), formatBudget(result)].filter(Boolean);
  const fails = verdict === 'regressed' || missesBudget(result);
  const skipped = status === 'skipped' && !verdict && literal(reason ?? status);
  const word = verdictWordOf(result);
  const cells = [
    literal(id),
    baseline ? literal(formatValue(baseline.value, result)) : '',
    value === undefined
      ? ''
      : `${result.cold ? 'cold ' : ''}${literal(formatValue(value, result))} ${formatNoise(result)}`.trim() +
        asides.map((text) => `<br>${literal(text)}`).join(''),
    evidence === 'identical' ? '' : formatChange(result),
    [fails ? `**${word}**` : word, skipped, basis].filter(Boolean).join(', '),
  ];
  return `| ${cells.join(' | ')} |`;
}

interface Section {
  open: string[];
  lines: string[];
  close?: string[];
}

/** A summary for a pull request: what needs attention first, and the rest folded away. */
export function markdown(given: Report, { verbose }: Pick<Style, 'verbose'> = { verbose: false }): string {
  const report = verbose ? withDetails(given) : given;
  const having = (...verdicts: Result['verdict'][]) =>
    verdicts.flatMap((verdict) =>
      report.benchmarks.filter(
        (result) => result.verdict === verdict && result.status !== 'failed' && !result.accepted,
      ),
    );
  const regressed = having('regressed').sort((a, b) => Math.abs(b.changePercent ?? 0) - Math.abs(a.changePercent ?? 0));
  const doubtful = having('inconclusive');
  const failed = report.benchmarks.filter(({ status }) => status === 'failed');
  const rest = having('noise', undefined);
  const prominent = [
    ...regressed,
    ...doubtful,
    ...having('improved', 'added', 'removed'),
    ...rest.filter(missesBudget),
  ];
  const prominentGroups = new Set(prominent.flatMap((result) => groupKeyOf(result) ?? []));
  const beside = rest.filter((result) => result.reference && prominentGroups.has(groupKeyOf(result) ?? ''));
  const shown = new Set([...prominent, ...beside]);
  const quiet = rest.filter((result) => !shown.has(result));
  const bullet = (id: string, texts: string[]) => `- **${literal(id)}**: ${literalLines(texts.join('\n'))}`;
  const advice = (result: Result) => describeProblem(withoutDemands(result)).slice(1);
  const folded = report.comparedWith !== undefined;

  const sections: Section[] = [
    { open: [], lines: errorsOf(report).map((error) => `**Error:** ${literalLines(error)}\n`) },
    {
      open: ['### Accepted slowdowns', ''],
      lines: acceptedIn(report).map((result) => bullet(result.id, describeAccepted(result))),
    },
    {
      open: ['### Must be faster', ''],
      lines: report.benchmarks.flatMap((result) =>
        describeAssertions(result, 'missed', 'inconclusive').map((line) => bullet(result.id, [line])),
      ),
    },
    {
      open: ['### Missed budgets', ''],
      lines: report.benchmarks.flatMap((result) =>
        describeBudget(result, 'missed').map((line) => bullet(result.id, [line])),
      ),
    },
    { open: HEADER, lines: [...prominent, ...beside].map(row) },
    { open: ['### Failed', ''], lines: failed.map(({ id, error = '' }) => bullet(id, [error])) },
    {
      open: ['### The gate checks less', ''],
      lines: looseningsOf(report).map(({ message, ids }) => bullet(listOf(ids), [message])),
    },
    {
      open: ['### Not compared', ''],
      lines: reasonsNotCompared(report).flatMap(({ message, ids }) => ids.map((id) => bullet(id, [message]))),
    },
    {
      open: ['### Notes', ''],
      lines: [
        ...[...regressed, ...doubtful]
          .filter((result) => advice(result).length > 0)
          .map((result) => bullet(result.id, advice(result))),
        ...remarksOf(report.benchmarks).map(({ message, ids }) =>
          bullet(ids.length > 1 ? `${ids[0]} and ${ids.length - 1} more` : `${ids[0]}`, [message]),
        ),
        ...notesOf(report).map((note) => `- Note: ${literalLines(note)}`),
      ],
    },
    { open: [], lines: pointToMessagesPage(report) },
    {
      open: folded ? [`<details><summary>${quiet.length} unchanged or skipped</summary>`, '', ...HEADER] : HEADER,
      lines: quiet.map(row),
      close: folded ? ['', '</details>'] : [],
    },
  ];
  const against = report.comparedWith === undefined ? '' : `, against ${literal(report.comparedWith)}`;
  const head = [
    `## Benchmarks: ${report.outcome}${describeReview(report)}`,
    '',
    `${tally(report)}${against}${describeCompared(report)}.`,
  ];
  return fitted(head, sections);
}

/** Later sections give way first. */
function fitted(head: string[], sections: Section[]): string {
  const out = [...head];
  let bytes = 0;
  let omitted = 0;
  for (const { open, lines, close = [] } of sections) {
    const kept = lines.filter((line) => {
      bytes += Buffer.byteLength(line) + 1;
      return bytes <= MAX_BYTES;
    });
    omitted += lines.length - kept.length;
    if (kept.length > 0) out.push('', ...open, ...kept, ...close);
  }
  if (omitted > 0)
    out.push('', `${omitted} more lines are left out, to fit GitHub's size limit. \`--format json\` has them all.`);
  return `${out.join('\n')}\n`;
}
