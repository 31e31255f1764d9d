import { formatPercent, plural } from '../core/format.js';
import type { Report } from '../core/report.js';
import type { Result, Verdict } from '../core/result.js';
import { logSafe } from './text.js';
import { countOf, describeAssertions, describeBudget } from './wording.js';

/** The text of Rust's test runner, which many tools can read. */
export function libtest(report: Report): string {
  const results = report.benchmarks.filter(({ verdict }) => verdict !== 'removed');
  const count = (matches: (result: Result) => boolean) => results.filter(matches).length;
  const counts = [
    `${count(({ status, value }) => status === 'ok' && value === undefined)} passed`,
    `${count(({ status }) => status === 'failed')} failed`,
    `${count(({ status }) => status === 'skipped')} ignored`,
    `${count(({ value }) => value !== undefined)} measured`,
    `${report.filteredOut ?? 0} filtered out`,
  ];
  const lines = [
    `running ${plural(results.length, 'test')}`,
    ...results.map((result) => `test ${result.id} ... ${outcome(result)}`),
    '',
    ...results.flatMap(remarksOn),
    ...ratchetSummary(report),
    `test result: ${report.outcome === 'passed' ? 'ok' : 'FAILED'}. ${counts.join('; ')}`,
  ];
  return `${lines.map(logSafe).join('\n')}\n`;
}

/** What the line of a test has no place for. Other tools parse that line, so it keeps its form. */
function remarksOn(result: Result): string[] {
  const missed = [...describeAssertions(result, 'missed'), ...describeBudget(result, 'missed')];
  return [
    ...(result.reference && result.value !== undefined ? [`reference: ${result.id}`] : []),
    ...describeBudget(result, 'met').map((line) => `budget: ${result.id}: ${line}`),
    ...missed.map((line) => `missed: ${result.id}: ${line}`),
  ];
}

function outcome({ status, kind, value, noise = 0, better, unit, throughput }: Result): string {
  if (status !== 'ok') return status === 'failed' ? 'FAILED' : 'ignored';
  if (value === undefined) return 'ok';
  // As in the flat metrics file, a negative noise says that higher is better.
  if (kind === 'metric')
    return `metric: ${unit ? `${value} ${unit}` : value} (+/- ${better === 'higher' ? '-' : ''}${noise})`;
  const decimals = value < 100 ? 2 : 0;
  const speed =
    throughput?.bytesPerSecond === undefined ? '' : ` = ${Math.round(throughput.bytesPerSecond / 1e6)} MB/s`;
  return `bench: ${value.toFixed(decimals)} ns/iter (+/- ${noise.toFixed(decimals)})${speed}`;
}

function ratchetSummary(report: Report): string[] {
  const saves = (report.writes ?? [])
    .filter(({ mode }) => mode === 'save')
    .map(({ file }) => `metrics saved to: ${file}`);
  if (report.comparedWith === undefined) return saves.length > 0 ? [...saves, ''] : [];
  const moved = report.benchmarks.filter(({ verdict }) => verdict && verdict !== 'noise');
  const count = (verdict: Verdict) => `${countOf(report, verdict)} ${verdict}`;
  const counts = (['removed', 'improved', 'regressed', 'noise'] as const).map(count).join(', ');
  const doubtful = countOf(report, 'inconclusive') > 0 ? `, ${count('inconclusive')}` : '';
  const ratchet = report.writes?.find(({ mode }) => mode === 'ratchet');
  return [
    ...saves,
    `using metrics ratchet: ${report.comparedWith}`,
    ...moved.map(
      ({ id, verdict, changePercent }) =>
        `${verdict}: ${id}${changePercent === undefined ? '' : ` (${formatPercent(changePercent)})`}`,
    ),
    `result of ratchet: ${countOf(report, 'added')} metrics added, ${counts}${doubtful}`,
    ratchet?.changed ? 'updated ratchet file' : 'left ratchet file untouched',
    '',
  ];
}
