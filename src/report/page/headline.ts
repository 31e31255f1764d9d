import { listOf } from '../../core/format.js';
import type { Report } from '../../core/report.js';
import { labelOf } from '../../core/runtime.js';
import { escapeMarkup, formatSeconds } from '../text.js';
import { countOf, gapsOf, tally } from '../wording.js';
import { paragraphs } from './markup.js';
import { MARKS } from './state.js';

export function titleOf(report: Report): string {
  const regressed = countOf(report, 'regressed');
  if (report.outcome === 'failed') return 'The run failed';
  if (report.outcome === 'inconclusive') return 'No verdict could be reached';
  if (regressed > 0) return `${regressed} benchmark${regressed === 1 ? '' : 's'} regressed`;
  if (report.outcome === 'regressed') return 'A fasterThan was missed';
  return report.compared?.count ? 'No regression found' : 'Nothing was compared';
}

/** The verdict, how much of the run it covers, and what it leaves out. */
export function headline(report: Report): string {
  const { outcome, compared, comparedWith, machine, durationMs } = report;
  const mark = MARKS[outcome] ?? (compared?.count ? '✓' : '');
  const baseline = comparedWith === undefined ? ': there is no baseline' : ` with ${comparedWith}`;
  const gaps = gapsOf(report).map(
    ({ message, ids }) => `<p>Not compared: ${escapeMarkup(message)}</p><ul><li>${escapeMarkup(listOf(ids))}</ul>`,
  );
  const place = [machine, labelOf(report), durationMs && formatSeconds(durationMs)].filter(Boolean).join(' · ');
  return `<header class="${outcome}">
<h1><span aria-hidden="true">${mark}</span> ${titleOf(report)}</h1>
<p class="lead">${compared ? escapeMarkup(`Compared ${compared.count} of ${compared.of}${baseline}.`) : ''} ${tally(report)}.</p>
${paragraphs(report.errors)}${gaps.join('')}${paragraphs(report.notes)}
<p class="quiet">${escapeMarkup(place)}</p>
</header>`;
}
