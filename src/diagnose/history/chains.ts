// From stored pairs to chains of commits, and the direct pairs that a chain still needs.
import { type CommitInfo, isChanged, isPair, type PairEntry, type TrendEntry } from '../../core/trend.js';

/** A direct pair is taken over every so many changes. The error of the chain then grows far more slowly. */
const ANCHOR_SPANS = [8, 64];

/**
 * The unbroken chains among the entries of one benchmark, the oldest first. Each link's base is the commit of the link
 * before. Where the history forks, the newer side is followed. Of two equal pairs, the later in `entries` counts.
 */
export function chainsOf(entries: TrendEntry[]): PairEntry[][] {
  const links = new Map<string, PairEntry>();
  for (const link of entries.filter(isPair).filter(({ anchor }) => !anchor)) {
    const known = links.get(link.commit.hash);
    if (!known || (link.between ?? 0) <= (known.between ?? 0)) links.set(link.commit.hash, link);
  }
  const bases = new Set([...links.values()].map(({ base }) => base.hash));
  const tips = [...links.values()].filter(({ commit }) => !bases.has(commit.hash));
  tips.sort((a, b) => Date.parse(a.commit.time) - Date.parse(b.commit.time));

  const seen = new Set<string>();
  const chains: PairEntry[][] = [];
  for (const tip of tips.reverse()) {
    const chain: PairEntry[] = [];
    let link: PairEntry | undefined = tip;
    for (; link && !seen.has(link.base.hash); link = links.get(link.base.hash)) {
      seen.add(link.base.hash);
      chain.push(link);
    }
    // It has not run into a newer chain.
    if (!link) chains.push(chain.reverse());
  }
  return chains.reverse();
}

/** The links of a chain that have changed, from `from` up to, and without, `to`. */
export interface Stretch {
  from: number;
  to: number;
}

/** The anchors among `entries` whose two commits are both in the chain, each with the changes that it spans. */
export function anchorsOn(chain: PairEntry[], entries: TrendEntry[]): (Stretch & { entry: PairEntry })[] {
  const changesBefore = new Map<string, number>();
  let changes = 0;
  for (const link of chain) {
    changesBefore.set(link.base.hash, changes);
    if (isChanged(link)) changes++;
    changesBefore.set(link.commit.hash, changes);
  }
  const anchors = entries.filter(isPair).flatMap((entry) => {
    const [from, to] = [changesBefore.get(entry.base.hash), changesBefore.get(entry.commit.hash)];
    return entry.anchor && from !== undefined && to !== undefined && from < to ? [{ from, to, entry }] : [];
  });
  // The same pair may be both in the local file and on the data branch.
  return [...new Map(anchors.map((anchor) => [`${anchor.from} ${anchor.to}`, anchor])).values()];
}

/** The direct pairs that a chain lacks. `whole` asks for one from its first change to its last, too. */
export function anchorsLacking(
  chain: PairEntry[],
  entries: TrendEntry[],
  whole: boolean,
): { base: CommitInfo; commit: CommitInfo }[] {
  const changes = chain.filter(isChanged);
  const known = anchorsOn(chain, entries);
  const lacking: Stretch[] = [];
  for (const span of ANCHOR_SPANS) {
    const alike = known.filter(({ from, to }) => to - from === span);
    for (let from = 0; from + span <= changes.length; ) {
      const overlapping = alike.find((other) => other.from < from + span && other.to > from);
      if (!overlapping) lacking.push({ from, to: from + span });
      from = overlapping?.to ?? from + span;
    }
  }
  const hasWhole = [...known, ...lacking].some(({ from, to }) => to - from === changes.length);
  if (whole && changes.length > 1 && !hasWhole) lacking.unshift({ from: 0, to: changes.length });
  return lacking.map(({ from, to }) => ({
    base: (changes[from] as PairEntry).base,
    commit: (changes[to - 1] as PairEntry).commit,
  }));
}
