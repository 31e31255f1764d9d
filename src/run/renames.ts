import { align, censusOf } from '../baseline/align.js';
import { marksOf } from '../baseline/marks.js';
import { buildInMirror } from '../baseline/snapshot/rebuild.js';
import { Snapshots } from '../baseline/store/snapshots.js';
import type { Benchmark, Declaration } from '../core/benchmark.js';
import type { Alignment, Entry, Rename } from '../core/entry.js';
import { BenchFailure, UserError } from '../core/errors.js';
import { fileOfKey, matchRenames, type Stray } from '../core/matching.js';
import type { RunRequest } from '../core/request.js';
import type { Kind } from '../core/result.js';
import type { Context } from './context.js';
import type { Plan } from './plan.js';
import { loadSuite } from './suite/load.js';

/** Matches the benchmarks that have no entry with the entries that have no benchmark. */
export async function followRenames(context: Context, { baseline }: RunRequest, plan: Plan): Promise<Plan> {
  const { entries, keys } = plan.alignment;
  const isNew = ({ id }: Benchmark) => !keys.has(id);
  if (!baseline || keys.size === entries.size || !plan.whole.matched.some(isNew)) return plan;

  const { benchmarks, gone } = await fullListing(context, plan);
  const snapshots = new Snapshots(baseline.path, baseline.shownAs);
  const olds = await straysOf(
    context,
    snapshots,
    gone.map((id) => [id, entries.get(id) as Entry]),
  );
  const renames = new Map<string, Rename>();
  for (const kind of ['time', 'metric']) {
    const added = benchmarks
      .filter((benchmark) => isNew(benchmark) && benchmark.declaration.kind === kind)
      .map(strayOf);
    for (const [old, now] of matchRenames(
      olds.filter((stray) => stray.kind === kind),
      added,
    )) {
      const rename = renameOf(old, now);
      if (rename) renames.set(now.id, rename);
    }
  }

  const taken = new Set([...renames.values()].map(({ from }) => from));
  const followed = (alignment: Alignment): Alignment => ({
    ...alignment,
    gone: alignment.gone.filter((id) => !taken.has(id)),
    renames,
  });
  const recordings = plan.recordings.map((recording) =>
    recording.mode === 'ratchet' ? { ...recording, alignment: followed(recording.alignment) } : recording,
  );
  return { ...plan, alignment: followed(plan.alignment), recordings };
}

/** A filtered run has loaded only some files, and any of the others may hold a match or a rival. */
async function fullListing(
  context: Context,
  { whole, alignment }: Plan,
): Promise<{ benchmarks: Benchmark[]; gone: string[] }> {
  const loaded = new Set([
    ...whole.suite.benchmarks.map(({ file }) => file.path),
    ...whole.suite.failures.map(({ file }) => file),
  ]);
  const quiet: Context = { ...context, emit: (event) => event.type === 'output' || context.emit(event) };
  const rest = await loadSuite(
    quiet,
    whole.files.filter((path) => !loaded.has(path) && !loaded.has(path.normalize('NFC'))),
    { saved: alignment.entries },
  );
  const suite = {
    benchmarks: [...whole.suite.benchmarks, ...rest.benchmarks],
    failures: [...whole.suite.failures, ...rest.failures],
  };
  const { keys, gone } = align(context.project.root, alignment, censusOf({ files: whole.files, suite }, true));
  return { benchmarks: suite.benchmarks.filter(({ id }) => !keys.has(id)), gone };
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

async function straysOf(context: Context, snapshots: Snapshots, gone: [string, Entry][]): Promise<Old[]> {
  const listings = new Map<string | undefined, Listing | undefined>();
  const strays: Old[] = [];
  for (const [id, { snapshot, unit, body, source }] of gone) {
    const file = fileOfKey(id);
    if (!file) continue;
    if (snapshot && !listings.has(snapshot)) listings.set(snapshot, await listSnapshot(context, snapshots, snapshot));
    const key = id.slice(`${file} > `.length);
    const listing = listings.get(snapshot);
    const declaration = listing?.declarations.find((benchmark) => benchmark.key === key);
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
 * Today's workload can be run on a saved tree whatever it was matched with. The saved workload and the saved number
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

async function listSnapshot(context: Context, snapshots: Snapshots, hash: string): Promise<Listing | undefined> {
  const snapshot = snapshots.read(hash);
  if ('problem' in snapshot) return undefined;
  const { tree, code } = snapshot;
  const source = tree?.manifest.files[tree.manifest.entry];
  try {
    const text = source ? (tree?.textOf(source) ?? '') : '';
    const config = tree && (await context.bundler.configOfSnapshot(tree.manifest, text));
    const program = tree ? (await buildInMirror(context, tree, config)).program : context.bundler.stage({ code });
    return {
      declarations: await context.pool.list({ ...program, globals: config?.globals }),
      source: text,
      isTree: !!tree,
    };
  } catch (error) {
    if (error instanceof UserError || error instanceof BenchFailure) return undefined;
    throw error;
  }
}
