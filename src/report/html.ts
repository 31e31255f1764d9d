import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import type { Report, Trend } from '../core/report.js';
import type { Result } from '../core/result.js';
import type { Background } from './formats.js';
import type { PageBenchmark } from './html/data.js';
import { ChangeAxis } from './page/change-axis.js';
import { groupFigures } from './page/groups.js';
import { headline, titleOf } from './page/headline.js';
import { row } from './page/row.js';
import { changeOf, stateOf, worstFirst } from './page/state.js';
import type { Style } from './style.js';
import { plain } from './text.js';

const RUNS_SHOWN = 60;

const asset = (name: string) => readFileSync(createRequire(import.meta.url).resolve(name), 'utf8');

/** One page that needs no other file and no network. It reads without its script, which adds plots and controls. */
export function html(report: Report, _style: Style, { history, diagnoses }: Background): string {
  const { benchmarks } = report;
  const axis = new ChangeAxis(benchmarks);
  const indexes = new Map(benchmarks.map((result, index) => [result, index]));
  const ordered = worstFirst(benchmarks);
  const rows = ordered.map((result) => row(result, indexes.get(result) as number, axis, diagnoses?.get(result.id)));
  const groups = groupFigures(benchmarks);
  const data = JSON.stringify(dataOf(benchmarks, history()));
  return `<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'">
<title>Benchmarks: ${titleOf(report)}</title>
<style>${asset('#page.css')}</style>
${headline(report)}
<main><section><h2>Benchmarks</h2>
${controls([...new Set(ordered.map(stateOf))])}
${axis.isUsed ? axis.legend : ''}
<div id="rows">${rows.join('\n')}</div>
<p class="quiet"><span id="count" role="status"></span> <button id="more" type="button" hidden>Show all</button></p></section>
<section id="groups"${groups.length > 0 ? '' : ' hidden'}><h2>Groups</h2>
<p class="quiet">Time over that of the fastest member, with its 95% interval. A tie cannot be told from its neighbour.</p>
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

function dataOf(results: Result[], history: Trend[]): PageBenchmark[] {
  const trends = new Map<string, PageBenchmark['trends']>();
  for (const { id, machine, unit, points } of history) {
    trends.set(id, [...(trends.get(id) ?? []), { machine: plain(machine), unit, points: points.slice(-RUNS_SHOWN) }]);
  }
  return results.map((result) => {
    const { id, file, groups = [], name = id, arg, kind, value, unit, samples, stats } = result;
    return {
      id: plain(id),
      suite: plain([file, ...groups].join(' > ')),
      name: plain(name),
      state: stateOf(result),
      changePercent: changeOf(result),
      ...{ arg, kind, value, unit, samples },
      fit: stats?.fit,
      trends: trends.get(id)?.filter((trend) => trend.unit === unit) ?? [],
    };
  });
}
