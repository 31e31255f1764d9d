import { getOrInsert } from '../core/util.js';
import type { Site } from './frames.js';
import type { CallNode } from './tree.js';

/** What one function costs in a call of the body: by itself, and with all that it calls. */
export interface Cost {
  site: Site;
  self: number;
  total: number;
}

export interface Growth {
  site: Site;
  baseline: number;
  candidate: number;
}

/** Every function, the dearest by itself first. Each weight is multiplied by `scale`. */
export function costsOf(root: CallNode, scale: number): Cost[] {
  const costs = new Map<string, Cost>();
  const active = new Set<string>();
  const visit = ({ site, self, children }: CallNode): number => {
    const key = `${site.key} ${site.line}`;
    const cost = getOrInsert(costs, key, () => ({ site, self: 0, total: 0 }));
    // A recursive function's total is counted at its outermost call alone.
    const outermost = !active.has(key);
    active.add(key);
    const total = [...children.values()].reduce((sum, child) => sum + visit(child), self * scale);
    cost.self += self * scale;
    if (outermost) {
      cost.total += total;
      active.delete(key);
    }
    return total;
  };
  for (const child of root.children.values()) visit(child);
  return [...costs.values()].filter(({ total }) => total > 0).sort((a, b) => b.self - a.self);
}

/** Functions by how much their own cost per call grew, most first. */
export function growthOf(baseline: Cost[], candidate: Cost[]): Growth[] {
  const growths = new Map<string, Growth>();
  const add = (side: 'baseline' | 'candidate', { site, self }: Cost) => {
    getOrInsert(growths, site.key, () => ({ site, baseline: 0, candidate: 0 }))[side] += self;
  };
  // The candidate comes first, since only it has line numbers for certain.
  for (const cost of candidate) add('candidate', cost);
  for (const cost of baseline) add('baseline', cost);
  return [...growths.values()].sort((a, b) => b.candidate - b.baseline - (a.candidate - a.baseline));
}

/** What the whole call costs. */
export function wholeOf(costs: Cost[]): number {
  return costs.reduce((sum, { self }) => sum + self, 0);
}
