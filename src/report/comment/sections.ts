// What a report has to tell a reviewer. Every text of the report passes through `codeSpan` or `prose`, and none starts
// a line, where GitLab would take `/merge` for a command.
import { digits, firstLine, formatBytes, formatPercent, formatTime, listOf } from '../../core/format.js';
import { doubtOnGain } from '../../core/ratchet.js';
import { missesComparison, reasonNotCompared } from '../../core/report.js';
import type { Result } from '../../core/result.js';
import { groupBy } from '../../core/util.js';
import { codeSpan, prose } from '../markdown-text.js';
import { formatValue } from '../text.js';
import { acceptCommands } from './accept.js';
import { ROWS_SHOWN, type Section } from './layout.js';
import type { UntrustedLoosening, UntrustedReport, UntrustedResult } from './schema.js';

const FUNCTIONS_SHOWN = 2;

export interface Finding extends Section {
  /** For the heading, such as `2 regressed`. */
  summary: string;
  /** It is told where there is a comment, but is no reason to post one. */
  isMinor?: boolean;
}

type Change = Pick<UntrustedResult, 'value' | 'baseline' | 'changePercent' | 'intervalPercent'>;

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
      loosened.map((loosening) => row(loosening.id, describeLoosening(loosening))),
    ),
    finding(['error', 'errors'], '**Errors.** The gate cannot pass until these are fixed.', [
      ...errors.map((error) => `- Error: ${prose(error)}`),
      ...failed.map(({ id, error = 'It failed.' }) => row(id, codeSpan(firstLine(error)))),
    ]),
    notCompared(gated.filter((result) => missesComparison(result as Result))),
    {
      ...finding(['inconclusive'], '**Inconclusive.** The measurements were too close to the limit to tell.', [
        ...doubtful.map((result) => row(result.id, describeChange(result, result))),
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

function row(id: string, text: string, details: string[] = []): string {
  return [`- ${codeSpan(id)}${text && `: ${text}`}`, ...details.map((detail) => `  - ${detail}`)].join('\n');
}

/** A change from 0 has no percentage, and is larger than any that has. */
function largestFirst(results: UntrustedResult[], changeOf = (result: UntrustedResult): Change | undefined => result) {
  const size = (result: UntrustedResult) => Math.abs(changeOf(result)?.changePercent ?? Number.MAX_VALUE);
  return results.toSorted((a, b) => size(b) - size(a));
}

function regressions(results: UntrustedResult[]): Finding {
  const rows = results.map((result) => {
    const change = result.evidence === 'identical' ? '' : describeChange(result, result);
    return row(result.id, change, [...describeAllocation(result), ...describeFunctions(result)]);
  });
  const commands = acceptCommands(results.slice(0, ROWS_SHOWN));
  if (commands.length === 0)
    return finding(['regressed'], '**Regressed.** Fix the code, or decide to bear the cost.', rows);
  const which = rows.length > ROWS_SHOWN ? `the first ${ROWS_SHOWN}` : rows.length > 1 ? 'these' : 'it';
  return {
    ...finding(['regressed'], '**Regressed.** Fix the code, or accept the cost.', rows),
    close: [`To accept ${which}, run this and commit the result:`, '', '```sh', ...commands, '```'].join('\n'),
  };
}

function acceptedRow(result: UntrustedResult): string {
  const { id, accepted = result } = result;
  const reason = accepted.reason?.trim() ? `Reason: ${prose(accepted.reason)}` : 'No reason was given.';
  return row(id, describeChange(accepted, result), [reason, ...describeFunctions(result)]);
}

function improvedRow(result: UntrustedResult): string {
  const doubt = doubtOnGain(result);
  const warning = result.warnings?.find(({ code }) => code === doubt);
  return row(result.id, describeChange(result, result), warning && [`**Check this gain.** ${prose(warning.message)}`]);
}

function budgetRow(result: UntrustedResult): string {
  const { id, value, budget: { max, min } = {} } = result;
  const limits = [
    ...(min === undefined ? [] : [`at least ${amount(min, result)}`]),
    ...(max === undefined ? [] : [`at most ${amount(max, result)}`]),
  ];
  const found = value === undefined ? '' : `**${amount(value, result)}**`;
  return row(id, [found, limits.length > 0 && `must be ${limits.join(' and ')}`].filter(Boolean).join(', but '));
}

function assertionRows(results: UntrustedResult[], wanted: string): string[] {
  return results.flatMap((result) =>
    (result.fasterThan ?? [])
      .filter(({ verdict }) => verdict === wanted)
      .map(({ id, by = 1, factor }) => {
        const demand = `must be ${by === 1 ? 'faster than' : `${digits(by)}x as fast as`} ${codeSpan(id)}`;
        return row(result.id, factor === undefined ? demand : `${demand}, and is **${digits(factor)}x** as fast`);
      }),
  );
}

/** A time limit leaves many benchmarks with one reason, so a row is a reason. */
function notCompared(results: UntrustedResult[]): Finding {
  const rows = [...groupBy(results, (result) => reasonNotCompared(result as Result))].map(
    ([reason, same]) => `- ${listOf(same.map(({ id }) => codeSpan(id)))}: ${prose(reason)}`,
  );
  return {
    summary: `${results.length} not compared`,
    lead: '**Not compared.** A regression here would go unseen.',
    rows,
  };
}

const LOOSENINGS = new Map([
  ['deleted', 'its baseline is deleted'],
  ['skipped', 'now skipped'],
  ['excluded', 'now excluded'],
  ['reference', 'now a reference, which is never gated'],
]);

function describeLoosening({ kind, setting, from, to }: UntrustedLoosening): string {
  if (setting === undefined || from === undefined) return LOOSENINGS.get(kind) ?? prose(kind);
  return `${codeSpan(setting)} was ${from}, and is ${to === undefined ? 'removed' : `now ${to}`}`;
}

function amount(value: number, { kind, unit = '' }: UntrustedResult): string {
  if (kind === 'time') return formatTime(value);
  return `${formatValue(value, { kind: 'metric' })} ${prose(unit.slice(0, 40))}`.trimEnd();
}

/** Such as `**+160%** (+151% to +169%), 1.20 µs → 3.12 µs`. */
function describeChange({ changePercent, intervalPercent, baseline, value }: Change, result: UntrustedResult): string {
  const interval = intervalPercent ? ` (${intervalPercent.map(formatPercent).join(' to ')})` : '';
  return [
    changePercent !== undefined && `**${formatPercent(changePercent)}**${interval}`,
    baseline && value !== undefined && `${amount(baseline.value, result)} → ${amount(value, result)}`,
  ]
    .filter(Boolean)
    .join(', ');
}

function describeAllocation({ allocation }: UntrustedResult): string[] {
  if (allocation?.verdict !== 'regressed') return [];
  return [`Allocates more: ${formatBytes(allocation.baselineBytes)} → ${formatBytes(allocation.bytesPerCall)} a call`];
}

function describeFunctions({ slowerFunctions = [] }: UntrustedResult): string[] {
  return slowerFunctions.slice(0, FUNCTIONS_SHOWN).map(({ name, file, line, baselineNs, ns }) => {
    const place = file ? ` in ${codeSpan(line ? `${file}:${line}` : file)}` : '';
    return `Slower: ${codeSpan(name)}${place}, ${formatTime(baselineNs)} → ${formatTime(ns)}`;
  });
}
