import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import type { Report } from '../model/report.js';
import type { Result } from '../model/result.js';
import type { Trend } from '../model/trend.js';
import { formatBytes } from '../model/units.js';
import type { PageData } from './html/data.js';
import { describeClaims, describeStanding, formatRelative } from './rivals.js';
import type { Style } from './style.js';
import { escapeMarkup, formatNoise, formatPercent, formatThroughput, formatValue, plain } from './text.js';
import { describeChange, describeCompared, describeProblem, gapsOf, isProblem, problemOf, tally } from './wording.js';

const RUNS_SHOWN = 60;
/** A shape beside each colour. */
const MARKS: Record<string, string> = { regressed: '▲', failed: '✕', missed: '✕', improved: '▼', inconclusive: '◆' };

const asset = (name: string) => readFileSync(createRequire(import.meta.url).resolve(name), 'utf8');

/** One page that needs no other file and no network. The text is here, and the plots are drawn by its script. */
export function html(report: Report, _style: Style, history: () => Trend[]): string {
  const trends = new Map<string, PageData['benchmarks'][number]['trends']>();
  for (const { id, machine, unit, points } of history()) {
    trends.set(id, [...(trends.get(id) ?? []), { machine: plain(machine), unit, points: points.slice(-RUNS_SHOWN) }]);
  }
  const data: PageData = {
    benchmarks: report.benchmarks.map(
      ({
        id,
        file,
        groups,
        name,
        arg,
        kind,
        value,
        unit,
        verdict,
        changePercent,
        intervalPercent,
        tolerancePercent,
        samples,
        stats,
      }) => ({
        id: plain(id),
        suite: plain([file, ...(groups ?? [])].join(' > ')),
        name: plain(name ?? id),
        ...{ arg, kind, value, unit, verdict, changePercent, intervalPercent, tolerancePercent, samples },
        fit: stats?.fit,
        trends: trends.get(id)?.filter((trend) => trend.unit === unit) ?? [],
      }),
    ),
  };
  const gaps = gapsOf(report).map(({ message, ids }) => `Not compared: ${ids.join(', ')}. ${message}`);
  const context = [
    tally(report) + describeCompared(report),
    report.comparedWith && `against ${report.comparedWith}`,
    report.machine,
    report.node && `Node ${report.node}`,
  ];
  return `<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'">
<title>Benchmarks: ${report.outcome}</title>
<style>${asset('#page.css')}</style>
<h1>Benchmarks: ${report.outcome}</h1>
<p class="quiet">${escapeMarkup(context.filter(Boolean).join(' · '))}</p>
${[...report.errors, ...gaps, ...report.notes].map((note) => `<p>${escapeMarkup(note)}</p>`).join('\n')}
<section id="changes" hidden><h2>Changes</h2></section>
<section id="scaling" hidden><h2>Time against size</h2></section>
<h2>Every benchmark</h2>
<input id="search" type="search" placeholder="Filter by id" aria-label="Filter by id">
${report.benchmarks.map(row).join('\n')}
<script id="data" type="application/json">${JSON.stringify(data).replace(/[<#]/g, (sign) => `\\u00${sign.charCodeAt(0).toString(16)}`)}</script>
<script>${asset('#page.js')}</script></html>
`;
}

function row(result: Result, index: number): string {
  const { id, status, value, changePercent, evidence, allocation, warnings = [], notes = [] } = result;
  const state = problemOf(result) ?? result.verdict ?? (status === 'ok' ? '' : status);
  const change = changePercent === undefined || evidence === 'identical' ? '' : formatPercent(changePercent);
  const facts = [
    result.cold && 'Only first calls were timed.',
    describeStanding(result),
    ...describeClaims(result, 'met', 'unchecked'),
    formatThroughput(result),
    allocation &&
      `${formatBytes(allocation.bytesPerCall)} allocated per call, ${allocation.gcPercent}% of the time in GC`,
    ...(isProblem(result) ? describeProblem(result) : [describeChange(result), ...notes]),
    ...warnings.map(({ message }) => `Warning: ${message}`),
  ];
  return (
    `<details data-index="${index}"><summary><span class="id">${escapeMarkup(id)}</span>` +
    `<span>${value === undefined ? '' : escapeMarkup(figures(value, result))}</span>` +
    `<span class="${state}">${[MARKS[state], state, change, warnings.length > 0 && '⚠'].filter(Boolean).join(' ')}</span></summary>` +
    `${facts.map((fact) => (fact ? `<p>${escapeMarkup(fact)}</p>` : '')).join('')}</details>`
  );
}

function figures(value: number, result: Result): string {
  return [`${formatValue(value, result)} ${formatNoise(result)}`, formatRelative(result)].filter(Boolean).join(' · ');
}
