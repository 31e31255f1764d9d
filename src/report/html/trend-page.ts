import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { formatPercent, plural } from '../../core/format.js';
import type { Trend } from '../../core/report.js';
import { type CommitTrend, type HistoryReport, isChanged, shortHash, type TrendPoint } from '../../core/trend.js';
import { groupBy } from '../../core/util.js';
import { escapeMarkup, formatValue } from '../text.js';
import {
  describeNotRun,
  describeRange,
  describeTotal,
  type Finding,
  findingsOf,
  formatChange,
  hasRatios,
  latestChange,
  levelsOf,
  notesOnTrend,
  titleOfSeries,
} from '../trend-wording.js';
import { chart, type Mark } from './trend-chart.js';

/** Only the latest of each are listed. The charts have them all. */
const MOST = { commits: 15, benchmarksOfACommit: 5, findings: 8, problems: 20 };
const RUNS_SHOWN = 200;

interface Card {
  trend: CommitTrend;
  findings: Finding[];
  /** Its `id` in the page. */
  name: string;
}

const dayOf = ({ time }: { time: string }) => time.slice(0, 10);
const quiet = (text: string) => `<p class="quiet">${escapeMarkup(text)}</p>`;
const more = (count: number, where: string) => (count > 0 ? `<li class="quiet">and ${count} ${where}` : '');

/** One page that needs no other file, no network and no script. */
export function trendPage({ trends, runs, notRun, notes, errors }: HistoryReport): string {
  const cards = trends.map((trend, index) => ({ trend, findings: findingsOf(trend), name: `trend-${index}` }));
  const problems = notRun.slice(-MOST.problems).map((each) => quiet(describeNotRun(each)));
  return `<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>Benchmark history</title>
<style>${readFileSync(createRequire(import.meta.url).resolve('#trend-page.css'), 'utf8')}</style>
<main><h1>Benchmark history</h1>
${[...errors, ...notes].map((text) => `<p>${escapeMarkup(text)}</p>`).join('')}
${cards.length > 0 ? summary(cards) : ''}
${[...groupBy(cards, ({ trend }) => titleOfSeries(trend))].map(([title, own]) => seriesSection(title, own)).join('\n')}
${problems.length > 0 ? `<h2>Not run</h2>${problems.join('')}` : ''}
${[...groupBy(runs, ({ machine }) => machine)].map(([machine, own]) => runsSection(machine, own)).join('\n')}
</main></html>
`;
}

/** The commits that made a step, the latest first, and then the creep. */
function summary(cards: Card[]): string {
  const hasSeveralSeries = groupBy(cards, ({ trend }) => titleOfSeries(trend)).size > 1;
  const found = cards.flatMap((card) => card.findings.map((finding) => ({ ...card, finding })));
  const item = ({ trend, name, finding }: (typeof found)[number]) => {
    const title = trend.id + (hasSeveralSeries ? ` (${titleOfSeries(trend)})` : '');
    const link = `<a href="#${name}">${escapeMarkup(title)}</a>`;
    return `<li>${sizeOf(finding)} in ${link}${finding.point ? '' : ` ${escapeMarkup(finding.text)}`}`;
  };
  const byCommit = [...groupBy(found, ({ finding: { point } }) => point?.step && point.hash).values()]
    .map((own) => ({ own, ...(own[0]?.finding as Required<Finding>) }))
    .reverse()
    .sort((a, b) => Date.parse(b.point.time) - Date.parse(a.point.time));
  const steps = byCommit.slice(0, MOST.commits).map(({ own, point, text }) => {
    const items = own.slice(0, MOST.benchmarksOfACommit).map(item).join('');
    const rest = more(own.length - MOST.benchmarksOfACommit, 'more');
    return `<li>${commitOf(point, text)} <span class="quiet">${escapeMarkup(dayOf(point))}</span><ul>${items}${rest}</ul>`;
  });
  const creeping = found.filter(({ finding }) => finding.kind === 'creep').map(item);
  const creep =
    creeping.length > 0
      ? `Small slowdowns add up to more than the tolerance in ${plural(creeping.length, 'benchmark')}`
      : 'No small slowdowns were found to add up';
  const lead = `${plural(byCommit.length, 'commit')} changed a benchmark by more than its tolerance. ${creep}.`;
  return `<p>${lead}</p>
${creeping.length > 0 ? `<h2>Small slowdowns that add up</h2><ul>${creeping.join('')}</ul>` : ''}
${steps.length > 0 ? `<h2>Commits that changed a benchmark</h2><ul>${steps.join('\n')}${more(byCommit.length - MOST.commits, 'earlier')}</ul>` : ''}`;
}

const sizeOf = ({ kind, label, change }: Finding) => `<b class="${kind}">${label}</b> ${escapeMarkup(change)}`;
const commitOf = (point: TrendPoint, text: string) => `<code>${shortHash(point)}</code> ${escapeMarkup(text)}`;

function seriesSection(title: string, cards: Card[]): string {
  const ordered = cards.toSorted((a, b) => Number(b.findings.length > 0) - Number(a.findings.length > 0));
  return `<h2>${escapeMarkup(title)}</h2>
${quiet('Each commit was measured beside its parent, so a change of machine does not show. A line is the change since its first commit, and the band is its 95% interval. Point at a dot to see its commit.')}
<div class="charts">${ordered.map(trendCard).join('\n')}</div>`;
}

function trendCard({ trend, findings, name }: Card): string {
  const { id, points, anchors } = trend;
  const [levels, isRatio, latest] = [levelsOf(trend), hasRatios(trend), latestChange(trend)];
  const marks = points.map((point, index): Mark => {
    const { intervalPercent: [low, high] = [0, 0], change, subject, step } = point;
    return {
      level: levels[index] as number,
      interval: isRatio ? [1 + low / 100, 1 + high / 100] : undefined,
      title: change && isChanged(point) ? `${shortHash(point)} ${subject}: ${formatChange(change)}` : undefined,
      kind: step,
    };
  });
  const endOf = (point: TrendPoint) => `${shortHash(point)} · ${dayOf(point)}`;
  const drawn = chart({
    ...{ marks, isRatio },
    label: `${id}: ${describeTotal(trend)}`,
    ends: [endOf(points[0] as TrendPoint), endOf(points.at(-1) as TrendPoint)],
    format: (level) => (isRatio ? formatPercent(100 * (level - 1)) : formatValue(level, {})),
  });
  const facts = [
    describeRange(trend),
    anchors > 0 && `checked by ${plural(anchors, 'direct comparison')}`,
    latest && `last measured at ${formatValue(latest.values[1], latest)}`,
    latest?.better === 'higher' && 'higher is better',
  ];
  const items = findings.slice(-MOST.findings).map((finding) => {
    const { point, text } = finding;
    return `<li>${sizeOf(finding)} ${point ? `at ${commitOf(point, text)}` : escapeMarkup(text)}`;
  });
  return `<article id="${name}"><h3>${escapeMarkup(id)}</h3><p>${escapeMarkup(describeTotal(trend))}</p>
${quiet(facts.filter(Boolean).join(' · '))}${drawn}
<ul>${more(findings.length - MOST.findings, 'earlier')}${items.join('')}</ul>${notesOnTrend(trend).map(quiet).join('')}</article>`;
}

function runsSection(machine: string, runs: Trend[]): string {
  const cards = runs.map(({ id, unit, points: all }) => {
    const points = all.slice(-RUNS_SHOWN);
    const format = (value: number) => formatValue(value, { unit });
    const days = points.map(dayOf);
    const marks = points.map(({ value, commit = '' }, index) => ({
      level: value,
      title: `${commit} ${days[index]}: ${format(value)}`,
    }));
    const drawn = chart({ label: id, marks, ends: [days[0] ?? '', days.at(-1) ?? ''], isRatio: false, format });
    return `<article><h3>${escapeMarkup(id)}</h3>${drawn}</article>`;
  });
  return `<h2>Runs on ${escapeMarkup(machine)}</h2>
${quiet("These values are not paired, so they show the machine's noise too.")}<div class="charts">${cards.join('\n')}</div>`;
}
