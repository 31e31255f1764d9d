// The trend over commits: what is stored of it, and what is shown. docs/history.md describes both.
import type { Trend } from './report.js';
import type { Finding } from './result.js';

export interface CommitInfo {
  hash: string;
  subject: string;
  /** When it was committed, in ISO 8601. */
  time: string;
}

/** Ratios are chained only within one series. The machine and the version of the runtime are no part of it. */
export interface Series {
  /** The project's folder, from the top of the repository. */
  project: string;
  runtime: string;
  /** Instructions were counted in place of time. */
  counted?: boolean;
}

/** What measuring two commits side by side has shown. */
export interface PairedChange {
  verdict: Finding;
  /** Absent where the values have no ratio, as when a metric leaves 0. */
  changePercent?: number;
  /** The 95% interval. An exact metric has none. */
  intervalPercent?: [low: number, high: number];
  tolerancePercent: number;
  values: [base: number, commit: number];
  kind: 'time' | 'metric';
  unit: string;
  better?: 'lower' | 'higher';
  /** Why the pair does not cover all the code that ran. */
  doubt?: string;
}

/** What is known of one benchmark at one commit: a pair with `base`, or else a `problem`. */
export interface TrendEntry extends Series {
  id: string;
  commit: CommitInfo;
  base?: CommitInfo;
  /** How many commits lie between the two. */
  between?: number;
  /** The pair spans several links of the chain, and corrects their sum. */
  anchor?: boolean;
  machine: string;
  /** A hash of the bench file with its helpers and fixtures, which both sides ran. */
  workload: string;
  /** Absent where both commits run the same code. */
  change?: PairedChange;
  /** Why the benchmark does not run at the commit. */
  problem?: string;
  /** The problem may pass, as a failed install can, so a later run tries again. */
  retry?: boolean;
}

export type PairEntry = TrendEntry & { base: CommitInfo };

export interface Estimate {
  changePercent: number;
  intervalPercent: [low: number, high: number];
}

/** The estimate is the change since the first point. It is absent once a link has no ratio. */
export interface TrendPoint extends CommitInfo, Partial<Estimate> {
  /** Against the point before. Absent where both run the same code. */
  change?: PairedChange;
  /** So many commits before it were not measured, and `change` includes them. */
  between?: number;
  /** Its own change is confirmed to be beyond the tolerance. */
  step?: 'regressed' | 'improved';
  /** It was measured with another workload than the point before. */
  edited?: boolean;
}

/** One benchmark over an unbroken chain of commits, the oldest first. */
export interface CommitTrend extends Series {
  id: string;
  points: TrendPoint[];
  /** How many direct pairs have corrected the chain. */
  anchors: number;
  /** Where the changes that were each within the tolerance add up to more. */
  creep?: Estimate & { commits: number };
}

export interface NotRun {
  problem: string;
  commits: string[];
  ids: string[];
}

/** What `bench history --format json` prints. */
export interface HistoryReport {
  version: 1;
  trends: CommitTrend[];
  notRun: NotRun[];
  /** The values of earlier runs, which are not paired. */
  runs: Trend[];
  notes: string[];
  errors: string[];
}

export const shortHash = ({ hash }: Pick<CommitInfo, 'hash'>) => hash.slice(0, 7);

export function seriesKeyOf({ project, runtime, counted }: Series): string {
  return JSON.stringify([project, runtime, !!counted]);
}

/** Two entries with one key answer the same question. */
export function entryKeyOf(entry: TrendEntry): string {
  return JSON.stringify([seriesKeyOf(entry), entry.id, entry.base?.hash, entry.commit.hash, !!entry.anchor]);
}

export function isPair(entry: TrendEntry): entry is PairEntry {
  return entry.base !== undefined;
}

/** A metric that has kept its value has not changed, though it was read. */
export function isChanged({ change }: Pick<TrendEntry, 'change'>): boolean {
  return !!change && (change.kind === 'time' || change.values[0] !== change.values[1]);
}
