// What the stored pairs show: each benchmark's course, its steps and its creep.
import { rounded } from '../../core/format.js';
import { Chain, type LogRatio } from '../../core/stats/chain.js';
import {
  type CommitTrend,
  type Estimate,
  type HistoryReport,
  isChanged,
  isPair,
  type NotRun,
  type PairEntry,
  type PairedChange,
  seriesKeyOf,
  type TrendEntry,
  type TrendPoint,
} from '../../core/trend.js';
import { groupBy } from '../../core/util.js';
import { anchorsOn, chainsOf } from './chains.js';

/** A trend shows no more than so many of its latest commits. */
const MOST_COMMITS = 1000;
const NO_CHANGE: LogRatio = { value: 0, margin: 0 };

export function historyOf(entries: TrendEntry[]): HistoryReport {
  const byBenchmark = [...groupBy(entries, (entry) => JSON.stringify([seriesKeyOf(entry), entry.id]))];
  const benchmarks = byBenchmark.sort(([a], [b]) => (a < b ? -1 : 1)).map(([, own]) => own);
  return {
    version: 1,
    trends: benchmarks.flatMap((own) => chainsOf(own).map((chain) => trendOf(chain.slice(-MOST_COMMITS), own))),
    notRun: notRunAmong(benchmarks.flatMap(unsolvedAmong)),
    runs: [],
    notes: [],
    errors: [],
  };
}

function trendOf(links: PairEntry[], entries: TrendEntry[]): CommitTrend {
  const [{ project, runtime, counted, id, base }] = links as [PairEntry];
  const changes = links.filter(isChanged).map(({ change }) => change as PairedChange);
  const anchors = anchorsOn(links, entries).flatMap(({ from, to, entry }) => {
    const ratio = logRatioOf(entry.change);
    return ratio && changes.slice(from, to).every(logRatioOf) ? [{ from, to, ...ratio }] : [];
  });
  const chain = new Chain(
    changes.map((change) => logRatioOf(change) ?? NO_CHANGE),
    anchors,
  );

  const sums = chain.runningSums().values();
  let level: LogRatio | undefined = NO_CHANGE;
  const points: TrendPoint[] = [{ ...base, ...estimateOf(level) }];
  for (const [index, link] of links.entries()) {
    const { commit, change, between, workload } = link;
    if (isChanged(link)) level = level && logRatioOf(change) && sums.next().value;
    const step = change?.verdict === 'regressed' || change?.verdict === 'improved' ? change.verdict : undefined;
    const edited = index > 0 && links[index - 1]?.workload !== workload;
    points.push({ ...commit, ...(level && estimateOf(level)), change, between, step, edited: edited || undefined });
  }
  return { project, runtime, counted, id, points, anchors: anchors.length, creep: creepOf(chain, changes) };
}

/** The sum of the changes that the gate lets pass, where that is surely for the worse, and likely beyond the tolerance. */
function creepOf(chain: Chain, changes: PairedChange[]): CommitTrend['creep'] {
  const isSmall = changes.map(
    ({ verdict, changePercent = Number.NaN, tolerancePercent }) =>
      verdict === 'noise' || (verdict === 'inconclusive' && Math.abs(changePercent) <= tolerancePercent),
  );
  const commits = isSmall.filter(Boolean).length;
  if (commits < 2) return undefined;
  const { tolerancePercent, better } = changes.at(-1) as PairedChange;
  const total = chain.runningSums((index) => !!isSmall[index]).at(-1) as LogRatio;
  const estimate = estimateOf(total);
  const sign = better === 'higher' ? -1 : 1;
  const isCreep = sign * total.value > total.margin && sign * estimate.changePercent > tolerancePercent;
  return isCreep ? { ...estimate, commits } : undefined;
}

function logRatioOf(change: PairedChange | undefined): LogRatio | undefined {
  if (!change) return NO_CHANGE;
  if (change.changePercent === undefined) return undefined;
  const toLog = (percent: number) => Math.log1p(percent / 100);
  const [low, high] = change.intervalPercent ?? [0, 0];
  return { value: toLog(change.changePercent), margin: Math.abs(toLog(high) - toLog(low)) / 2 };
}

function estimateOf({ value, margin }: LogRatio): Estimate {
  // Adding 0 turns -0 into 0.
  const toPercent = (logRatio: number) => rounded(Number((100 * Math.expm1(logRatio)).toFixed(6))) + 0;
  return { changePercent: toPercent(value), intervalPercent: [toPercent(value - margin), toPercent(value + margin)] };
}

/** The problems of one benchmark, without those at commits that have been measured at another time. */
function unsolvedAmong(entries: TrendEntry[]): TrendEntry[] {
  const measured = new Set(entries.filter(isPair).flatMap(({ base, commit }) => [base.hash, commit.hash]));
  const unsolved = entries.filter(({ commit }) => !measured.has(commit.hash));
  return [...new Map(unsolved.map((entry) => [entry.commit.hash, entry])).values()];
}

function notRunAmong(entries: TrendEntry[]): NotRun[] {
  return [...groupBy(entries, ({ problem }) => problem)].map(([problem, own]) => ({
    problem,
    commits: [...new Set(own.map(({ commit }) => commit.hash))],
    ids: [...new Set(own.map(({ id }) => id))],
  }));
}
