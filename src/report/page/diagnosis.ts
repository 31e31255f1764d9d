import { formatTime } from '../../core/format.js';
import type { JitView } from '../../diagnose/jit/inspect.js';
import type { Profile } from '../../diagnose/profile.js';
import { wholeOf } from '../../diagnose/ranking.js';
import type { Diagnosis } from '../../diagnose/regressions.js';
import { describeFinding, newFirst } from '../jit.js';
import { describeSite, grownOf } from '../profile.js';
import { escapeMarkup } from '../text.js';
import { paragraphs, table } from './markup.js';

const SHOWN = 5;

export function diagnosisPart({ profile, view, problem }: Diagnosis): string {
  return [
    profile ? profilePart(profile) : '',
    view ? optimiserPart(view) : '',
    paragraphs([problem && `Profiling stopped: ${problem.split('\n')[0]}`]),
  ].join('');
}

function profilePart(profile: Profile): string {
  const grown = grownOf(profile)?.map(({ site, before, now }) => [
    describeSite(site),
    before === 0 ? 'not seen' : formatTime(before),
    formatTime(now),
    `+${formatTime(now - before)}`,
  ]);
  const whole = wholeOf(profile.costs);
  const hottest = profile.costs
    .slice(0, SHOWN)
    .map(({ site, self }) => [describeSite(site), formatTime(self), `${Math.round((100 * self) / whole)}%`]);
  const functions = grown?.length
    ? `<h3>Where the time grew</h3>${table(['Function', 'Old', 'New', 'Grew by'], grown)}`
    : `<h3>Where the time goes</h3>${table(['Function', 'By itself', 'Share'], hottest)}`;
  return functions + paragraphs(profile.notes);
}

function optimiserPart({ findings }: JitView): string {
  if (findings.length === 0) return '';
  const items = newFirst(findings)
    .slice(0, SHOWN)
    .map((finding) => {
      const [title, advice] = describeFinding(finding);
      const heading = `${finding.isNew ? 'New: ' : ''}${title} in ${describeSite(finding.site)}`;
      return `<li><b>${escapeMarkup(heading)}</b>${paragraphs([advice])}`;
    });
  return `<h3>What holds the optimiser back</h3><ul>${items.join('')}</ul>`;
}
