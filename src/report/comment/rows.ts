// The list items of a comment. Every text of the report passes through `codeSpan` or `prose`, and none starts a line,
// where GitLab would take `/merge` for a command.
import { digits, firstLine, formatBytes, formatPercent, formatTime, listOf } from '../../core/format.js';
import { doubtOnGain } from '../../core/ratchet.js';
import { reasonNotCompared } from '../../core/report.js';
import type { Result } from '../../core/result.js';
import { groupBy } from '../../core/util.js';
import { codeSpan, prose } from '../markdown-text.js';
import { formatValue } from '../text.js';
import type { UntrustedLoosening, UntrustedResult } from './schema.js';

const FUNCTIONS_SHOWN = 2;

const LOOSENINGS = new Map([
  ['deleted', 'its baseline is deleted'],
  ['skipped', 'now skipped'],
  ['excluded', 'now excluded'],
  ['reference', 'now a reference, which is never gated'],
]);

export type Change = Pick<UntrustedResult, 'value' | 'baseline' | 'changePercent' | 'intervalPercent'>;

export function changeRow(result: UntrustedResult): string {
  const change = result.evidence === 'identical' ? '' : describeChange(result, result);
  return row(result.id, change, [...describeAllocation(result), ...describeFunctions(result)]);
}

export function acceptedRow(result: UntrustedResult): string {
  const { id, accepted = result } = result;
  const reason = accepted.reason?.trim() ? `Reason: ${prose(accepted.reason)}` : 'No reason was given.';
  const allocation = describeBytes(result.accepted?.allocatedBytes);
  return row(id, describeChange(accepted, result), [reason, ...allocation, ...describeFunctions(result)]);
}

export function improvedRow(result: UntrustedResult): string {
  const doubt = doubtOnGain(result);
  const warning = result.warnings?.find(({ code }) => code === doubt);
  return row(result.id, describeChange(result, result), warning && [`**Check this gain.** ${prose(warning.message)}`]);
}

export function budgetRow(result: UntrustedResult): string {
  const { id, value, budget: { max, min } = {} } = result;
  const limits = [
    ...(min === undefined ? [] : [`at least ${amount(min, result)}`]),
    ...(max === undefined ? [] : [`at most ${amount(max, result)}`]),
  ];
  const found = value === undefined ? '' : `**${amount(value, result)}**`;
  return row(id, [found, limits.length > 0 && `must be ${limits.join(' and ')}`].filter(Boolean).join(', but '));
}

export function assertionRows(results: UntrustedResult[], wanted: string): string[] {
  return results.flatMap((result) =>
    (result.fasterThan ?? [])
      .filter(({ verdict }) => verdict === wanted)
      .map(({ id, by = 1, factor }) => {
        const demand = `must be ${by === 1 ? 'faster than' : `${digits(by)}x as fast as`} ${codeSpan(id)}`;
        return row(result.id, factor === undefined ? demand : `${demand}, and is **${digits(factor)}x** as fast`);
      }),
  );
}

export function looseningRow({ id, kind, why, setting, from, to }: UntrustedLoosening): string {
  if (kind === 'replaced') return row(id, `its baseline is replaced, and could not be compared. ${prose(why ?? '')}`);
  if (setting === undefined || from === undefined) return row(id, LOOSENINGS.get(kind) ?? prose(kind));
  return row(id, `${codeSpan(setting)} was ${from}, and is ${to === undefined ? 'removed' : `now ${to}`}`);
}

export function failedRow({ id, error = 'It failed.' }: UntrustedResult): string {
  return row(id, codeSpan(firstLine(error)));
}

export function errorRow(error: string): string {
  return `- Error: ${prose(error)}`;
}

/** A time limit leaves many benchmarks with one reason, so they share a row. */
export function notComparedRows(results: UntrustedResult[]): string[] {
  return [...groupBy(results, (result) => reasonNotCompared(result as Result))].map(
    ([reason, same]) => `- ${listOf(same.map(({ id }) => codeSpan(id)))}: ${prose(reason)}`,
  );
}

function row(id: string, text: string, details: string[] = []): string {
  return [`- ${codeSpan(id)}${text && `: ${text}`}`, ...details.map((detail) => `  - ${detail}`)].join('\n');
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
  return allocation?.verdict === 'regressed' ? describeBytes([allocation.baselineBytes, allocation.bytesPerCall]) : [];
}

function describeBytes(sides: [number, number] | undefined): string[] {
  return sides ? [`Allocates more: ${sides.map(formatBytes).join(' → ')} a call`] : [];
}

function describeFunctions({ slowerFunctions = [] }: UntrustedResult): string[] {
  return slowerFunctions.slice(0, FUNCTIONS_SHOWN).map(({ name, file, line, baselineNs, ns }) => {
    const place = file ? ` in ${codeSpan(line ? `${file}:${line}` : file)}` : '';
    return `Slower: ${codeSpan(name)}${place}, ${formatTime(baselineNs)} → ${formatTime(ns)}`;
  });
}
