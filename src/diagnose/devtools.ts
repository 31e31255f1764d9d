import type { HeapProfiler, Profiler, Runtime } from 'node:inspector';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Site } from './frames.js';
import type { CallNode, CallTree } from './tree.js';

function frameOf({ name, file, line = 0, column = 0 }: Site, root: string): Runtime.CallFrame {
  const url = !file || /^\w{2,}:/.test(file) ? (file ?? '') : pathToFileURL(resolve(root, file)).href;
  return { functionName: name, scriptId: '0', url, lineNumber: line - 1, columnNumber: column - 1 };
}

/** A `.cpuprofile` whose frames point at the sources. */
export function cpuProfile({ root: top, samples }: CallTree, root: string): Profiler.Profile {
  const ids = new Map([[top, 1]]);
  for (const node of ids.keys()) for (const child of node.children.values()) ids.set(child, ids.size + 1);
  const hits = new Map<CallNode, number>();
  for (const { node } of samples) hits.set(node, (hits.get(node) ?? 0) + 1);
  const idOf = (node: CallNode) => ids.get(node) as number;
  const timeDeltas = samples.map(({ durationUs }) => durationUs);
  return {
    nodes: [...ids].map(([node, id]) => ({
      id,
      callFrame: frameOf(node.site, root),
      hitCount: hits.get(node) ?? 0,
      children: [...node.children.values()].map(idOf),
    })),
    startTime: 0,
    endTime: timeDeltas.reduce((sum, delta) => sum + delta, 0),
    samples: samples.map(({ node }) => idOf(node)),
    timeDeltas,
  };
}

export function heapProfile({ root: top }: CallTree, root: string): HeapProfiler.SamplingHeapProfile & { samples: [] } {
  let lastId = 0;
  const convert = ({ site, self, children }: CallNode): HeapProfiler.SamplingHeapProfileNode & { id: number } => ({
    id: ++lastId,
    callFrame: frameOf(site, root),
    selfSize: self,
    children: [...children.values()].map(convert),
  });
  return { head: convert(top), samples: [] };
}
