// The words for a trend over commits, in the terminal and on the page. Nothing here is escaped yet.
import { formatPercent, listOf, plural } from '../core/format.js';
import { titleOf } from '../core/runtime.js';
import {
  type CommitTrend,
  type Estimate,
  type NotRun,
  type PairedChange,
  type Series,
  shortHash,
  type TrendPoint,
} from '../core/trend.js';
import { formatValue } from './text.js';

export interface Finding {
  /** `inconclusive` is a change that looks larger than the tolerance, and was not confirmed. */
  kind: 'regressed' | 'improved' | 'inconclusive' | 'creep';
  label: string;
  change: string;
  /** Creep has no commit. */
  point?: TrendPoint;
  text: string;
}

export function titleOfSeries({ project, runtime, counted }: Series): string {
  return `${counted ? 'Instructions on ' : ''}${titleOf(runtime)}${project === '.' ? '' : `, in ${project}`}`;
}

function formatEstimate({ changePercent = 0, intervalPercent: [low, high] = [0, 0] }: Partial<Estimate>): string {
  const [from, to] = [formatPercent(low), formatPercent(high)];
  return formatPercent(changePercent) + (from === to ? '' : ` (${from} to ${to})`);
}

export function formatChange(change: PairedChange): string {
  const values = change.values.map((value) => formatValue(value, change)).join(' -> ');
  if (change.changePercent === undefined) return values;
  return change.kind === 'time' ? formatEstimate(change) : `${formatEstimate(change)}, ${values}`;
}

/** A chain with a link that has no ratio is that of a metric, and is drawn by its values. */
export function hasRatios({ points }: CommitTrend): boolean {
  return points.at(-1)?.changePercent !== undefined;
}

/** For each point, its size as a share of the first, or else its value. */
export function levelsOf(trend: CommitTrend): number[] {
  if (hasRatios(trend)) return trend.points.map(({ changePercent = 0 }) => 1 + changePercent / 100);
  let value = trend.points.find(({ change }) => change)?.change?.values[0] ?? 0;
  return trend.points.map(({ change }) => {
    value = change?.values[1] ?? value;
    return value;
  });
}

export function latestChange({ points }: CommitTrend): PairedChange | undefined {
  return points.findLast(({ change }) => change)?.change;
}

/** From the first commit to the last. */
export function describeTotal(trend: CommitTrend): string {
  const latest = latestChange(trend);
  if (!latest) return 'same code';
  if (hasRatios(trend)) return formatEstimate(trend.points.at(-1) as TrendPoint);
  const levels = levelsOf(trend);
  return [levels[0], levels.at(-1)].map((value = 0) => formatValue(value, latest)).join(' -> ');
}

export function describeRange({ points }: CommitTrend): string {
  const commits = points.slice(1).reduce((count, { between = 0 }) => count + 1 + between, 0);
  return `${shortHash(points[0] as TrendPoint)}..${shortHash(points.at(-1) as TrendPoint)}, ${plural(commits, 'commit')}`;
}

/** The steps in their order, and then the creep. */
export function findingsOf({ points, creep }: CommitTrend): Finding[] {
  const steps = points.flatMap((point): Finding[] => {
    const { change, step, subject, between } = point;
    const isUnclear =
      change?.verdict === 'inconclusive' && Math.abs(change.changePercent ?? 0) > change.tolerancePercent;
    if (!change || !(step || isUnclear)) return [];
    const words = change.kind === 'time' ? ['slower', 'faster'] : ['worse', 'better'];
    const label = step ? (words[step === 'regressed' ? 0 : 1] as string) : 'unclear';
    const text = between ? `${subject} (or the ${between === 1 ? 'commit' : `${between} commits`} before it)` : subject;
    return [{ kind: step ?? 'inconclusive', label, change: formatChange(change), point, text }];
  });
  if (!creep) return steps;
  const text = `over ${creep.commits} commits that were each within the tolerance`;
  return [...steps, { kind: 'creep', label: 'creep', change: formatEstimate(creep), text }];
}

export function notesOnTrend({ points }: CommitTrend): string[] {
  const edits = points.filter(({ edited }) => edited).map(shortHash);
  const doubts = new Set(points.flatMap(({ change }) => change?.doubt ?? []));
  return [
    ...(edits.length > 0 ? [`Measured with an edited workload from ${listOf(edits)} on.`] : []),
    ...[...doubts].map((doubt) => `Not all of its code was compared. ${doubt}`),
  ];
}

export function describeNotRun({ problem, commits, ids }: NotRun): string {
  return `${listOf(ids)} did not run at ${listOf(commits.map((hash) => shortHash({ hash })))}: ${problem}`;
}
