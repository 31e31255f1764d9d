import type { Judgement } from '../../core/result.js';

/** A graph of commits, each named by its hash. */
export interface Lineage {
  /** The commits after `from`, up to and with `to`, along first parents where those lead there. */
  lineBetween(from: string, to: string): string[];
  parentsOf(hash: string): string[];
  forkOf(hash: string, other: string): string | undefined;
}

export interface Comparer {
  runs(hash: string): Promise<boolean>;
  /** Without a tolerance, the benchmark's own holds. */
  compare(before: string, after: string, tolerancePercent?: number): Promise<Judgement>;
}

export interface Span {
  before: string;
  after: string;
  judged: Judgement;
  /** The commits between them, where none of those can be run. */
  skipped?: string[];
}

/** A commit accounts for the slowdown if it has this share of it. The rest can be the error of the two figures. */
const WHOLE_SHARE = 0.75;

export const isSlower = ({ judged }: Span) => judged.comparison.verdict === 'regressed';

/** The narrowest part of a span that is still confirmed to be slower, if there is one. */
export async function findCause(lineage: Lineage, comparer: Comparer, whole: Span): Promise<Span | undefined> {
  const found = await narrow(lineage, comparer, whole);
  if (!isSlower(found)) return undefined;
  if (found.skipped?.length) return found;
  return (await findInMerged(lineage, comparer, found)) ?? found;
}

/** Whether other commits than `cause` have added more than the tolerance. */
export function leavesMuch(cause: Span, whole: Span): boolean {
  const [part, all] = [sizeOf(cause.judged), sizeOf(whole.judged)];
  const { tolerancePercent = 0 } = whole.judged.comparison;
  return part < WHOLE_SHARE * all && all - part > Math.log1p(tolerancePercent / 100);
}

/** Finds the neighbours between which half of the slowdown is passed. Half way is where a step is easiest to call. */
async function narrow(lineage: Lineage, comparer: Comparer, whole: Span): Promise<Span> {
  const half = sizeOf(whole.judged) / 2;
  const broken = new Set<string>();
  let { before, after } = whole;
  let between = lineage.lineBetween(before, after).slice(0, -1);
  for (;;) {
    const open = between.filter((hash) => !broken.has(hash));
    const middle = open[open.length >> 1];
    if (!middle) break;
    if (!(await comparer.runs(middle))) {
      broken.add(middle);
      continue;
    }
    const place = between.indexOf(middle);
    const step = await comparer.compare(whole.before, middle, half > 0 ? 100 * Math.expm1(half) : undefined);
    const { verdict } = step.comparison;
    const isPast = verdict === 'inconclusive' ? sizeOf(step) > half : verdict === 'regressed';
    between = isPast ? between.slice(0, place) : between.slice(place + 1);
    if (isPast) after = middle;
    else before = middle;
  }
  const isWhole = before === whole.before && after === whole.after;
  return { before, after, judged: isWhole ? whole.judged : await comparer.compare(before, after), skipped: between };
}

/** A merged branch is compared with the commit that it left from, since the main line may have changed speed since. */
async function findInMerged(lineage: Lineage, comparer: Comparer, merge: Span): Promise<Span | undefined> {
  for (const tip of lineage.parentsOf(merge.after)) {
    const fork = lineage.forkOf(merge.before, tip);
    if (!fork || fork === tip || !(await comparer.runs(fork)) || !(await comparer.runs(tip))) continue;
    const branch = { before: fork, after: tip, judged: await comparer.compare(fork, tip) };
    const cause = isSlower(branch) && (await findCause(lineage, comparer, branch));
    if (cause) return cause;
  }
  return undefined;
}

/** The logarithm of how many times worse it is. A metric can be worse by falling, and has no size if it left 0. */
function sizeOf({ comparison: { changePercent = 0 }, candidate }: Judgement): number {
  const worsePercent = candidate?.better === 'higher' ? -changePercent : changePercent;
  return Math.log1p(Math.max(0, worsePercent) / 100);
}
