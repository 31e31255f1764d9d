import type { HeapProfiler, Profiler, Runtime } from 'node:inspector';
import { getOrInsert } from '../core/util.js';
import { type Frames, keysOf, type Site } from './frames.js';

/** The calls made by the body. Weights are nanoseconds or bytes, over the whole recording. */
export interface CallNode {
  site: Site;
  self: number;
  children: Map<string, CallNode>;
}

export interface CallTree {
  root: CallNode;
  /** For a time profile: where each sample fell, in order. */
  samples: { node: CallNode; durationUs: number }[];
}

type RawNode = { callFrame: Runtime.CallFrame };

const newNode = (site: Site): CallNode => ({ site, self: 0, children: new Map() });

function childOf(parent: CallNode, site: Site): CallNode {
  const key = `${site.key} ${site.line} ${site.column}`;
  return getOrInsert(parent.children, key, () => newNode(site));
}

/**
 * Finds the node of the body's tree, if any, that each raw node belongs to. The body is what the loop calls, and what
 * an `await` resumes in the bundle. What the runner calls outside the loop, such as `fresh`, is not. What is found in
 * the loop itself was inlined into it, and is given to `body`.
 */
function placeNodes<Raw extends RawNode>(head: Raw, childrenOf: (raw: Raw) => Raw[], frames: Frames, body: Site) {
  const root = newNode({ name: '(root)', key: '(root)' });
  const places = new Map<Raw, CallNode>();
  const stack: { raw: Raw; parent?: CallNode; underRunner: boolean }[] = [{ raw: head, underRunner: false }];
  for (let item = stack.pop(); item; item = stack.pop()) {
    const { raw, parent } = item;
    const owner = frames.ownerOf(raw.callFrame);
    const starts = !item.underRunner && (owner === 'bundle' || raw.callFrame.functionName === '(garbage collector)');
    let node = parent;
    if (owner === 'loop') node = root;
    else if (owner !== 'runner' && (parent || starts)) node = childOf(parent ?? root, frames.siteOf(raw.callFrame));

    if (node) places.set(raw, node === root ? childOf(root, body) : node);
    const underRunner = item.underRunner || owner === 'runner';
    for (const child of childrenOf(raw)) stack.push({ raw: child, parent: node, underRunner });
  }
  return { root, places };
}

export function timeTree(profile: Profiler.Profile, frames: Frames, body: Site): CallTree {
  const { nodes, samples = [], timeDeltas = [] } = profile;
  const byId = new Map(nodes.map((node) => [node.id, node]));
  const childrenOf = ({ children = [] }: Profiler.ProfileNode) => children.flatMap((id) => byId.get(id) ?? []);
  const { root, places } = placeNodes(nodes[0] as Profiler.ProfileNode, childrenOf, frames, body);
  // Every sample counts alike. A long gap before one is the profiler's thread being held up, not the function's doing.
  const durationUs = Math.max(1, timeDeltas.toSorted((a, b) => a - b)[timeDeltas.length >> 1] ?? 1);
  const kept = samples.flatMap((id) => places.get(byId.get(id) as Profiler.ProfileNode) ?? []);
  for (const node of kept) node.self += 1000 * durationUs;
  return { root, samples: kept.map((node) => ({ node, durationUs })) };
}

export function heapTree({ head }: HeapProfiler.SamplingHeapProfile, frames: Frames, body: Site): CallTree {
  const { root, places } = placeNodes(head, ({ children }) => children, frames, body);
  for (const [raw, node] of places) node.self += raw.selfSize;
  return { root, samples: [] };
}

export function totalOf({ self, children }: CallNode): number {
  return [...children.values()].reduce((total, child) => total + totalOf(child), self);
}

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

/** Every function, the one with the highest cost of its own first. Each weight is multiplied by `scale`. */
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
  const baselineKeys = new Set(baseline.map(({ site }) => site.key));
  const add = (side: 'baseline' | 'candidate', { site, self }: Cost) => {
    const key = keysOf(site).find((known) => baselineKeys.has(known)) ?? site.key;
    getOrInsert(growths, key, () => ({ site, baseline: 0, candidate: 0 }))[side] += self;
  };
  // The candidate comes first, since only it has line numbers and the sources' names for certain.
  for (const cost of candidate) add('candidate', cost);
  for (const cost of baseline) add('baseline', cost);
  return [...growths.values()].sort((a, b) => b.candidate - b.baseline - (a.candidate - a.baseline));
}

/** A function under this share of the call is not worth a line. */
export const SMALLEST_SHARE = 0.005;
const MOST_GROWN = 5;

/** The functions that grew most. Undefined where there is no baseline. */
export function grownOf({ costs, growths }: { costs: Cost[]; growths?: Growth[] }): Growth[] | undefined {
  const smallest = SMALLEST_SHARE * wholeOf(costs);
  return growths?.filter(({ baseline, candidate }) => candidate - baseline > smallest).slice(0, MOST_GROWN);
}

export function wholeOf(costs: Cost[]): number {
  return costs.reduce((sum, { self }) => sum + self, 0);
}
