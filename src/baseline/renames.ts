import type { Bundler } from '../bundle/bundler.js';
import type { Benchmark, Declaration } from '../core/benchmark.js';
import type { Entry, Place, Rename } from '../core/entry.js';
import { BenchFailure, UserError } from '../core/errors.js';
import { fileOfKey, marksOf, matchRenames, type Stray } from '../core/matching.js';
import type { Kind } from '../core/result.js';
import type { ProcessPool } from '../measure/pool.js';
import type { Scratch } from '../project/scratch.js';
import { programOfSnapshot } from './snapshot/build.js';
import { Snapshots } from './store/snapshots.js';

/** What it takes to list the benchmarks of a snapshot. */
interface Tools {
  bundler: Bundler;
  scratch: Scratch;
  pool: Pick<ProcessPool, 'list'>;
}

/** Matches benchmarks that have no entry with the entries of `place` that have no benchmark. The result is by new id. */
export async function findRenames(
  tools: Tools,
  place: Place,
  gone: [id: string, entry: Entry][],
  added: Benchmark[],
): Promise<Map<string, Rename>> {
  const olds = await straysOf(tools, new Snapshots(place.path, place.shownAs), gone);
  const renames = new Map<string, Rename>();
  for (const kind of ['time', 'metric']) {
    const oldsOfKind = olds.filter((stray) => stray.kind === kind);
    const addedOfKind = added.filter(({ declaration }) => declaration.kind === kind).map(strayOf);
    for (const [old, now] of matchRenames(oldsOfKind, addedOfKind)) {
      const rename = renameOf(old, now);
      if (rename) renames.set(now.id, rename);
    }
  }
  return renames;
}

type Old = Stray & { kind: Kind; hasTree: boolean };
type New = Stray & { isSpeltOut: boolean };

function strayOf({ id, file, declaration }: Benchmark): New {
  const { key, name, arg } = declaration;
  return {
    id,
    key,
    file: file.path,
    name,
    arg,
    ...marksOf(declaration, file.source),
    isSpeltOut: file.source.includes(name),
  };
}

async function straysOf(tools: Tools, snapshots: Snapshots, gone: [string, Entry][]): Promise<Old[]> {
  const listings = new Map<string | undefined, Listing | undefined>();
  const strays: Old[] = [];
  for (const [id, { snapshot, unit, body, source }] of gone) {
    const file = fileOfKey(id);
    if (!file) continue;
    if (snapshot && !listings.has(snapshot)) listings.set(snapshot, await listSnapshot(tools, snapshots, snapshot));
    const key = id.slice(`${file} > `.length);
    const listing = listings.get(snapshot);
    const declaration = listing?.declarations.find((declared) => declared.key === key);
    const marks = declaration ? marksOf(declaration, listing?.source ?? '') : { body };
    const kind = source !== undefined || unit === 'ns' ? 'time' : 'metric';
    strays.push({
      id,
      key,
      file,
      name: declaration?.name,
      arg: declaration?.arg,
      ...marks,
      kind,
      hasTree: !!listing?.isTree,
    });
  }
  return strays;
}

/**
 * The candidate's workload can be run on a saved tree whatever it was matched with. The saved workload and the saved number
 * hold only for the very same benchmark, which one with a computed name, such as `sort ${size}`, need not be.
 */
function renameOf(old: Old, now: New): Rename | undefined {
  const isMoved = old.key === now.key;
  const isSameWork = old.body === now.body && (old.preparation ?? now.preparation) === now.preparation;
  const isSurely = old.hasTree ? isSameWork && (isMoved || now.isSpeltOut) : isMoved || (isSameWork && now.isSpeltOut);
  return isSurely || old.hasTree ? { from: old.id, key: old.key, sameWorkload: isSurely } : undefined;
}

interface Listing {
  declarations: Declaration[];
  source: string;
  isTree: boolean;
}

async function listSnapshot(tools: Tools, snapshots: Snapshots, hash: string): Promise<Listing | undefined> {
  const snapshot = snapshots.read(hash);
  if ('problem' in snapshot) return undefined;
  const { tree, code } = snapshot;
  const source = tree?.manifest.files[tree.manifest.entry];
  try {
    const text = source ? (tree?.textOf(source) ?? '') : '';
    const config = tree && (await tools.bundler.configOfSnapshot(tree.manifest, text));
    const program = tree ? await programOfSnapshot(tools, tree, config) : tools.bundler.stage({ code });
    return {
      declarations: await tools.pool.list({ ...program, globals: config?.globals }),
      source: text,
      isTree: !!tree,
    };
  } catch (error) {
    if (error instanceof UserError || error instanceof BenchFailure) return undefined;
    throw error;
  }
}
