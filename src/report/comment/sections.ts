import { missesComparison } from '../../core/report.js';
import type { Result } from '../../core/result.js';
import { acceptCommands } from './accept.js';
import { ROWS_SHOWN, type Section } from './layout.js';
import {
  acceptedRow,
  assertionRows,
  budgetRow,
  type Change,
  changeRow,
  errorRow,
  failedRow,
  improvedRow,
  looseningRow,
  notComparedRows,
} from './rows.js';
import type { UntrustedReport, UntrustedResult } from './schema.js';

export interface Finding extends Section {
  /** For the heading, such as `2 regressed`. */
  summary: string;
  /** It is told where there is a comment, but is no reason to post one. */
  isMinor?: boolean;
}

/** What the reviewer must decide comes first. */
export function findingsOf({ benchmarks, loosened, errors }: UntrustedReport): Finding[] {
  const gated = benchmarks.filter(({ reference, status }) => !reference && status !== 'failed');
  const having = (verdict: string) => largestFirst(gated.filter((result) => result.verdict === verdict));
  const accepted = largestFirst(
    benchmarks.filter((result) => result.accepted),
    (result) => result.accepted,
  );
  const failed = benchmarks.filter(({ status }) => status === 'failed');
  const doubtful = having('inconclusive').filter(({ evidence }) => evidence);
  const improved = having('improved').filter((result) => !result.accepted);

  const findings: Finding[] = [
    regressions(having('regressed')),
    finding(
      ['budget missed', 'budgets missed'],
      '**Budget missed.** Fix the code, or agree on another budget.',
      benchmarks.filter(({ budget }) => budget?.verdict === 'missed').map(budgetRow),
    ),
    finding(
      ['missed `fasterThan`'],
      '**Not fast enough.** Fix the code, or agree on another `fasterThan`.',
      assertionRows(benchmarks, 'missed'),
    ),
    finding(
      ['accepted regression', 'accepted regressions'],
      '**Accepted by this change.** Merging makes this the new baseline. Is it worth the cost?',
      accepted.map(acceptedRow),
    ),
    finding(
      ['check loosened', 'checks loosened'],
      '**The gate will check less.** Is that intended?',
      loosened.map(looseningRow),
    ),
    finding(['error', 'errors'], '**Errors.** The gate cannot pass until these are fixed.', [
      ...errors.map(errorRow),
      ...failed.map(failedRow),
    ]),
    notCompared(gated.filter((result) => missesComparison(result as Result))),
    {
      ...finding(['inconclusive'], '**Inconclusive.** The measurements were too close to the limit to tell.', [
        ...doubtful.map(changeRow),
        ...assertionRows(benchmarks, 'inconclusive'),
      ]),
      isMinor: true,
    },
    finding(['improved'], '**Improved.**', improved.map(improvedRow)),
  ];
  return findings.filter(({ rows }) => rows.length > 0);
}

function finding([one, many = one]: [string, string?], lead: string, rows: string[]): Finding {
  return { summary: `${rows.length} ${rows.length === 1 ? one : many}`, lead, rows };
}

/** A change from 0 has no percentage, and is larger than any that has. */
function largestFirst(results: UntrustedResult[], changeOf = (result: UntrustedResult): Change | undefined => result) {
  const size = (result: UntrustedResult) => Math.abs(changeOf(result)?.changePercent ?? Number.MAX_VALUE);
  return results.toSorted((a, b) => size(b) - size(a));
}

function regressions(results: UntrustedResult[]): Finding {
  const rows = results.map(changeRow);
  const commands = acceptCommands(results.slice(0, ROWS_SHOWN));
  if (commands.length === 0)
    return finding(['regressed'], '**Regressed.** Fix the code, or decide to bear the cost.', rows);
  const which = rows.length > ROWS_SHOWN ? `the first ${ROWS_SHOWN}` : rows.length > 1 ? 'these' : 'it';
  return {
    ...finding(['regressed'], '**Regressed.** Fix the code, or accept the cost.', rows),
    close: [
      `To accept ${which}, run this with your reason, and commit the result:`,
      '',
      '```sh',
      ...commands,
      '```',
    ].join('\n'),
  };
}

function notCompared(results: UntrustedResult[]): Finding {
  const rows = notComparedRows(results);
  return {
    summary: `${results.length} not compared`,
    lead: '**Not compared.** A regression here would go unseen.',
    rows,
  };
}
