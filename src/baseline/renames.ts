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
  const unmatched = await straysOf(tools, new Snapshots(place.path, place.shownAs), gone);
  const renames = new Map<string, Rename>();
  for (const kind of ['time', 'metric']) {
    const goneOfKind = unmatched.filter((stray) => stray.kind === kind);
    const addedOfKind = added.filter(({ declaration }) => declaration.kind === kind).map(strayOf);
    for (const [saved, match] of matchRenames(goneOfKind, addedOfKind)) {
      const rename = renameOf(saved, match);
      if (rename) renames.set(match.id, rename);
    }
  }
  return renames;
}

type Gone = Stray & { kind: Kind; hasTree: boolean };
type Added = Stray & { isSpeltOut: boolean };

function strayOf({ id, file, declaration }: Benchmark): Added {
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

async function straysOf(tools: Tools, snapshots: Snapshots, gone: [string, Entry][]): Promise<Gone[]> {
  const listings = new Map<string | undefined, Listing | undefined>();
  const strays: Gone[] = [];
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
function renameOf(saved: Gone, added: Added): Rename | undefined {
  const isMoved = saved.key === added.key;
  const isSameWork = saved.body === added.body && (saved.preparation ?? added.preparation) === added.preparation;
  const isSurely = saved.hasTree
    ? isSameWork && (isMoved || added.isSpeltOut)
    : isMoved || (isSameWork && added.isSpeltOut);
  return isSurely || saved.hasTree ? { from: saved.id, key: saved.key, sameWorkload: isSurely } : undefined;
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
