import type { Trend } from '../../core/report.js';
import type { Result } from '../../core/result.js';
import { groupBy } from '../../core/util.js';
import { plain } from '../text.js';
import { changeOf, problemOf } from '../wording.js';

const RUNS_SHOWN = 60;

export type PageBenchmark = ReturnType<typeof dataOf>[number];

/** Worst first, each with a shape, so that colour is never the only sign. */
export const MARKS: Record<string, string> = {
  regressed: '▲',
  missed: '✕',
  failed: '✕',
  accepted: '△',
  inconclusive: '◆',
  improved: '▼',
  added: '+',
  removed: '−',
  noise: '●',
  measured: '',
  reference: '',
  skipped: '',
};

/** Its verdict, or what is wrong with it. */
export function stateOf(result: Result): string {
  const plainState = result.reference ? 'reference' : 'measured';
  return (
    problemOf(result) ??
    (result.accepted && 'accepted') ??
    result.verdict ??
    (result.status === 'ok' ? plainState : result.status)
  );
}

export function worstFirst(results: Result[]): Result[] {
  const states = Object.keys(MARKS);
  const rank = (result: Result) => states.indexOf(stateOf(result));
  const size = (result: Result) => (stateOf(result) === 'noise' ? 0 : Math.abs(changeOf(result) ?? 0));
  return results.toSorted((a, b) => rank(a) - rank(b) || size(b) - size(a));
}

export function dataOf(results: Result[], history: Trend[]) {
  const trendsById = groupBy(history, ({ id }) => id);
  const shown = ({ machine, unit, points }: Trend) => ({
    machine: plain(machine),
    unit,
    points: points.slice(-RUNS_SHOWN),
  });
  return results.map((result) => {
    const { id, file, groups = [], name = id, arg, kind, value, unit, samples, stats } = result;
    const trends = trendsById.get(id)?.filter((trend) => trend.unit === unit) ?? [];
    return {
      id: plain(id),
      suite: plain([file, ...groups].join(' > ')),
      name: plain(name),
      state: stateOf(result),
      changePercent: changeOf(result),
      ...{ arg, kind, value, unit, samples },
      fit: stats?.fit,
      trends: trends.map(shown),
    };
  });
}
