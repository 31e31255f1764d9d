import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { listOf, plural } from '../../core/format.js';
import { groupKeyOf } from '../../core/rank.js';
import { type Report, wasCompared } from '../../core/report.js';
import type { Result } from '../../core/result.js';
import { labelOf } from '../../core/runtime.js';
import { groupBy } from '../../core/util.js';
import type { Background } from '../formats.js';
import { describeReview, looseningsOf } from '../review.js';
import type { Style } from '../style.js';
import { escapeMarkup, formatSeconds, formatValue } from '../text.js';
import {
  changeOf,
  countOf,
  errorsOf,
  failsAsNotCompared,
  formatRelative,
  missesBudget,
  nameOfFastest,
  notesOf,
  pointToMessagesPage,
  reasonsNotCompared,
  tally,
  withDetails,
} from '../wording.js';
import { dataOf, MARKS, stateOf, worstFirst } from './data.js';
import { legend, paragraphs, placesStyle, reachOf, row } from './rows.js';

const asset = (name: string) => readFileSync(createRequire(import.meta.url).resolve(name), 'utf8');

/** One page that needs no other file and no network. It reads without its script, which adds plots and controls. */
export function html(given: Report, { verbose }: Style, { history, diagnoses }: Background): string {
  const report = verbose ? withDetails(given) : given;
  const { benchmarks } = report;
  const reachPercent = reachOf(benchmarks);
  const ordered = worstFirst(benchmarks);
  const rows = ordered.map((result) =>
    row(result, benchmarks.indexOf(result), reachPercent, diagnoses?.get(result.id)),
  );
  const ranked = benchmarks.filter(({ relative }) => relative !== undefined);
  const groups = [...groupBy(ranked, groupKeyOf).values()].map(groupFigure);
  const data = JSON.stringify(dataOf(benchmarks, history()));
  return `<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'">
<title>Benchmarks: ${titleOf(report)}</title>
<style>${asset('#page.css')}</style>
${headline(report)}
<main><section><h2>Benchmarks</h2>
${controls([...new Set(ordered.map(stateOf))])}
${benchmarks.some((result) => changeOf(result) !== undefined) ? legend(reachPercent) : ''}
<div id="rows">${rows.join('\n')}</div>
<p class="quiet"><span id="count" role="status"></span> <button id="more" type="button" hidden>Show all</button></p></section>
<section id="groups"${groups.length > 0 ? '' : ' hidden'}><h2>Groups</h2>
<p class="quiet">Each bar is a time as a multiple of the fastest in its group, and the line is its 95% interval.</p>
<div class="grid">${groups.join('\n')}</div></section>
<section id="scaling" hidden><h2>Cost against size</h2>
<p class="quiet">Both axes are logarithmic, so a steeper line is a higher power of the size.</p><div class="grid"></div></section></main>
<script id="data" type="application/json">${data.replace(/[<#]/g, (sign) => `\\u00${sign.charCodeAt(0).toString(16)}`)}</script>
<script>${asset('#page.js')}</script></html>
`;
}

function controls(states: string[]): string {
  return `<div id="controls" hidden>
<label>Filter <input id="search" type="search" placeholder="Part of an id"></label>
<label>Show <select id="state"><option value="">all${states.map((state) => `<option>${state}`).join('')}</select></label>
<label>Sort <select id="order"><option value="worst">worst first<option value="change">by change<option value="value">by value<option value="file">as in the files</select></label>
</div>`;
}

function titleOf(report: Report): string {
  const regressed = countOf(report, 'regressed');
  if (report.outcome === 'failed') return 'The run failed';
  if (report.benchmarks.some((result) => failsAsNotCompared(result, report))) return 'Not every benchmark was compared';
  if (report.outcome === 'inconclusive') return 'No verdict could be reached';
  if (regressed > 0) return `${plural(regressed, 'benchmark')} regressed`;
  if (report.benchmarks.some(missesBudget)) return 'A budget was missed';
  if (report.outcome === 'regressed') return 'A fasterThan was missed';
  return hasComparison(report) ? `No regression found${describeReview(report)}` : 'Nothing was compared';
}

function hasComparison({ compared, benchmarks }: Report): boolean {
  return !!compared?.count || benchmarks.some(wasCompared);
}

/** The verdict, how much of the run it covers, and what it leaves out. */
function headline(report: Report): string {
  const { outcome, compared, comparedWith, machine, durationMs } = report;
  const mark = MARKS[outcome] ?? (hasComparison(report) ? '✓' : '');
  const baseline = comparedWith === undefined ? ': there is no baseline' : ` with ${comparedWith}`;
  const reasons = reasonsNotCompared(report).map(
    ({ message, ids }) => `<p>Not compared: ${escapeMarkup(message)}</p><ul><li>${escapeMarkup(listOf(ids))}</ul>`,
  );
  const loosened = looseningsOf(report).map(
    ({ message, ids }) =>
      `<p>The gate checks less: ${escapeMarkup(message)}</p><ul><li>${escapeMarkup(listOf(ids))}</ul>`,
  );
  const place = [machine, labelOf(report), durationMs && formatSeconds(durationMs)].filter(Boolean).join(' · ');
  return `<header class="${outcome}">
<h1><span aria-hidden="true">${mark}</span> ${titleOf(report)}</h1>
<p class="lead">${compared ? escapeMarkup(`Compared ${compared.count} of ${compared.of}${baseline}.`) : ''} ${tally(report)}.</p>
${paragraphs(errorsOf(report))}${[...loosened, ...reasons].join('')}${paragraphs(notesOf(report))}
<div class="quiet">${paragraphs([...pointToMessagesPage(report), place])}</div>
</header>`;
}

/** The figure for benchmarks that were ranked against each other. */
function groupFigure(members: Result[]): string {
  const [{ file, groups = [], arg }] = members as [Result];
  const caption = [file, ...groups, arg].filter((part) => part !== undefined).join(' > ');
  const longest = Math.max(...members.map(({ relative = 1, relativeInterval }) => relativeInterval?.[1] ?? relative));
  const ranked = members.toSorted((a, b) => (a.relative ?? 1) - (b.relative ?? 1));
  const bars = ranked.map((member) => barOf(member, longest));
  const fastest = ranked.map(nameOfFastest).find(Boolean);
  const basis = fastest ? `<p class="quiet">Relative to ${escapeMarkup(fastest)}</p>` : '';
  return `<figure class="bars"><figcaption>${escapeMarkup(caption)}</figcaption>${bars.join('')}${basis}</figure>`;
}

function barOf(result: Result, longest: number): string {
  const { id, name = id, value = 0, relative = 1 } = result;
  const [low, high] = result.relativeInterval ?? [relative, relative];
  const style = placesStyle({ at: relative / longest, low: low / longest, high: high / longest });
  const figures = `${formatValue(value, result)} · ${formatRelative(result)}`;
  return `<p><span>${escapeMarkup(name)}${result.reference ? ' (reference)' : ''}</span><span class="value">${escapeMarkup(figures)}</span></p><div class="bar" ${style}></div>`;
}
