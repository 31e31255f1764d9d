import { resolve } from 'node:path';
import type { Bundler } from '../../bundle/bundler.js';
import type { Benchmark, Program } from '../../core/benchmark.js';
import type { Rename } from '../../core/entry.js';
import { UserError } from '../../core/errors.js';
import { firstLine, listOf } from '../../core/format.js';
import type { Manifest, SavedTree } from '../../core/snapshot.js';
import { getOrInsert, sortedByKey } from '../../core/util.js';
import type { Probe } from '../../measure/probe.js';
import { variantOf } from '../../measure/variant.js';
import { findUp, isWithin, portable } from '../../project/files/paths.js';
import { isOutOfRoom } from '../../project/files/write.js';
import { packageOf } from '../../project/packages.js';
import type { Scratch } from '../../project/scratch.js';
import type { Project } from '../../project/settings.js';
import { remove } from '../../project/system/files.js';
import { belongsTo } from '../../project/workload.js';
import type { BaselineSide, Version } from '../baseline.js';
import { asIfBuiltInPlace, isSameBundle, usesSameFiles } from '../tree/compare.js';
import { isSettingsFile, overlayWorkload, type Underlay } from '../tree/overlay.js';
import { fileOfInput, type Usage } from '../tree/working.js';
import { buildSnapshot, SnapshotFault, stemOf } from './build.js';
import { hashOf } from './content.js';
import type { Contents, SnapshotMaker } from './maker.js';

export interface Choice extends Pick<BaselineSide, 'versions' | 'problem' | 'savedWorkload'> {
  /** The saved code under the candidate's workload, where all of it is saved. `tree` is absent where it is the candidate's code too. */
  overlaid?: { tree?: SavedTree };
}

export interface SnapshotTools {
  project: Project;
  bundler: Bundler;
  scratch: Scratch;
  probe: Probe;
}

interface Built {
  program: Program;
  code: Version['code'];
  /** The project's files in its bundle, from the root. */
  bundled: string[];
}

export class SnapshotVersions {
  readonly #maker: SnapshotMaker;
  readonly #tools: SnapshotTools;
  /** The benchmarks of one file mostly share a snapshot. */
  readonly #built = new Map<string, Promise<Built | SnapshotFault>>();

  constructor(maker: SnapshotMaker, tools: SnapshotTools) {
    this.#maker = maker;
    this.#tools = tools;
  }

  /** The snapshot with its own workload. `key` is what that calls the benchmark. */
  async asSaved(benchmark: Benchmark, tree: SavedTree, key?: string): Promise<Choice> {
    const built = await this.#build(benchmark, tree);
    if (built instanceof SnapshotFault) return { versions: [], problem: built.message };
    const shared = describeShared(await this.#sharedCode(benchmark, tree.manifest, built, key));
    return { versions: [{ program: built.program, code: built.code, key, shared }] };
  }

  /** What to compare with, by whether the code, the workload or both have changed. */
  async choose(benchmark: Benchmark, tree: SavedTree, rename: Rename | undefined): Promise<Choice> {
    const { root } = this.#tools.project;
    const usage = await this.#maker.working.usageOf(benchmark);
    const candidate = this.#maker.contentsOf(usage);
    if (!rename && !differsInWorkload(root, tree.manifest, candidate)) return this.asSaved(benchmark, tree);

    const overlay = await withWorkload(tree, usage, this.#maker, this.#tools.bundler);
    const built = await this.#build(benchmark, overlay);
    const asSaved = rename?.sameWorkload === false ? undefined : await this.asSaved(benchmark, tree, rename?.key);
    const [saved] = asSaved?.versions ?? [];
    const fallback: Version[] =
      saved?.code === 'different' ? [{ ...saved, otherWorkload: 'with code' }] : (asSaved?.versions ?? []);
    if (built instanceof SnapshotFault)
      return { versions: fallback, problem: asSaved ? asSaved.problem : built.message };

    // New code is no reason for doubt, unless it may have taken the place of saved code.
    const shared = differsInCode(root, tree.manifest, candidate)
      ? await this.#sharedCode(benchmark, tree.manifest, built)
      : [];
    const { program, code } = built;
    const overlaid = shared.length === 0 ? { tree: code === 'same' ? undefined : overlay } : undefined;
    if (!saved) return { versions: [{ program, code, shared: describeShared(shared) }], overlaid };
    if (saved.code === 'same' || (saved.program.path === program.path && !rename))
      return { versions: [saved], overlaid };
    if (code === 'same') return { versions: overlaid ? [{ ...saved, otherWorkload: 'alone' }] : fallback, overlaid };
    return { versions: [{ program, code, shared: saved.shared }, ...fallback], savedWorkload: saved, overlaid };
  }

  async #build(benchmark: Benchmark, tree: SavedTree): Promise<Built | SnapshotFault> {
    const usage = await this.#maker.working.usageOf(benchmark);
    const candidate = this.#maker.contentsOf(usage);
    const key = hashOf(JSON.stringify([tree.manifest, candidate, this.#maker.packer.usedBy(usage)]));
    const refused = (error: unknown) => {
      if (!(error instanceof UserError) || isOutOfRoom(error)) throw error;
      if (error instanceof SnapshotFault) return error;
      return new SnapshotFault(`its snapshot no longer builds (${firstLine(error.message)})`);
    };
    return getOrInsert(this.#built, key, () => this.#buildAnew(usage, candidate, tree).catch(refused));
  }

  /** It runs in the working folder, as the candidate does, unless it has scripts or packages of its own to load. */
  async #buildAnew(usage: Usage, candidate: Contents, saved: SavedTree): Promise<Built> {
    const { bundler, scratch } = this.#tools;
    const { root } = bundler;
    const { file } = usage;
    const { manifest } = saved;
    const { unchanged, areSame, areAll } = this.#maker.packer.compare(saved, usage);
    if (areSame && areAll && hasSameFiles(manifest, candidate))
      return { program: file.program, code: 'same', bundled: Object.keys(manifest.files) };

    const hasOwnPackages = !areSame || !!findUp(root, '.pnp.cjs');
    const { tree, bundle } = await buildSnapshot(
      { bundler, scratch },
      saved,
      file.config,
      hasOwnPackages ? unchanged : 'installed',
    );
    const bundled = bundle.inputs
      .flatMap((input) => fileOfInput(tree.root, input) ?? [])
      .filter((path) => !packageOf(path))
      .map((path) => portable(isWithin(tree.folder, path) ? tree.root : root, path));
    const scripts = manifest.scripts.map((name) => resolve(root, name));
    if (hasOwnPackages || !usesSameFiles(tree, usage, scripts))
      return { program: bundler.stage(bundle, tree.root), code: 'different', bundled };

    remove(tree.folder);
    if (isSameBundle(tree, bundle, file, manifest.entry)) return { program: file.program, code: 'same', bundled };
    return { program: bundler.stage({ ...bundle, code: asIfBuiltInPlace(tree, bundle) }), code: 'different', bundled };
  }

  /** The code that a version takes from the working folder, since its snapshot does not have it. */
  async #sharedCode(benchmark: Benchmark, saved: Manifest, built: Built, key?: string): Promise<string[]> {
    const { project, probe } = this.#tools;
    const { program, code, bundled } = built;
    const candidate = this.#maker.contentsOf(await this.#maker.working.usageOf(benchmark));
    const known = new Set([...Object.keys(saved.files), ...saved.lent, ...candidate.lent, ...candidate.workload]);

    let scripts = candidate.scripts.filter((name) => !known.has(name));
    if (scripts.length > 0 && code === 'different') {
      // A version that fails here fails again when it is measured, and is explained there.
      const trace = await probe.trace(variantOf(project, benchmark, { program, key })).catch(() => undefined);
      const loaded = trace?.scripts.flatMap((path) => [portable(program.root, path), portable(project.root, path)]);
      scripts = scripts.filter((name) => loaded?.includes(name));
    }
    return [...new Set([...bundled.filter((name) => !known.has(name)), ...scripts])];
  }
}

function hasSameFiles(manifest: Manifest, candidate: Contents): boolean {
  const parts = ({ entry, settings, files, lent }: Manifest | Contents) =>
    JSON.stringify([entry, settings, files, lent]);
  return parts(manifest) === parts(candidate);
}

export function describeShared(names: string[]): string | undefined {
  if (names.length === 0) return undefined;
  return `Both sides ran today's ${listOf(names)}, which its snapshot does not have. --save-metrics records it.`;
}

/**
 * The candidate's workload on the rest of a snapshot. A snapshot is a partial tree, so it cannot tell new code from code
 * that its own workload did not reach. It therefore takes any code that it lacks, in case the workload needs that.
 */
async function withWorkload(
  saved: SavedTree,
  usage: Usage,
  maker: SnapshotMaker,
  bundler: Bundler,
): Promise<SavedTree> {
  const { manifest } = saved;
  const candidate = maker.contentsOf(usage);
  const textOf = (hash: string) => maker.texts.get(hash) ?? saved.textOf(hash);
  const nameOf = (path: string) => portable(bundler.root, path);

  const files = Object.fromEntries(
    Object.entries(manifest.files).filter(([name]) => !wasWorkload(bundler.root, manifest, candidate, name)),
  );
  const stems = new Set(Object.keys(files).flatMap((name) => [stemOf(name), stemOf(name).replace(/\/index$/, '')]));
  const benchFile = manifest.files[manifest.entry] ?? candidate.files[candidate.entry];
  if (benchFile) files[candidate.entry] = benchFile;
  const underlay: Underlay = {
    has: (path) => Object.hasOwn(files, nameOf(path)),
    // An import would find such a file in place of the saved one.
    mayAdd: (path) => !stems.has(stemOf(nameOf(path))),
    take(path) {
      files[nameOf(path)] = candidate.files[nameOf(path)] as string;
      return true;
    },
    read: async (path) => textOf(files[nameOf(path)] as string),
    write(path, text) {
      files[nameOf(path)] = maker.texts.add(text);
    },
  };
  const paths = Object.keys(candidate.files).map((name) => resolve(bundler.root, name));
  await overlayWorkload(underlay, usage, paths, bundler);

  const both = (names: string[], others: string[]) => [...new Set([...names, ...others])].sort();
  return {
    manifest: {
      entry: candidate.entry,
      settings: manifest.settings,
      files: sortedByKey(files),
      scripts: both(manifest.scripts, candidate.scripts).filter((name) => name in files),
      lent: both(manifest.lent, candidate.lent).filter((name) => !(name in files)),
      packages: manifest.packages,
    },
    textOf,
  };
}

/** Whether the bench file or a helper of it has changed since a snapshot was saved. */
function differsInWorkload(root: string, saved: Manifest, candidate: Contents): boolean {
  const workload = Object.entries(saved.files).filter(([name]) => wasWorkload(root, saved, candidate, name));
  return (
    workload.length !== candidate.workload.length || workload.some(([name, hash]) => candidate.files[name] !== hash)
  );
}

/** Whether any of the saved code has changed, or is no longer reached. */
function differsInCode(root: string, saved: Manifest, candidate: Contents): boolean {
  return Object.entries(saved.files).some(
    ([name, hash]) =>
      !wasWorkload(root, saved, candidate, name) && !isSettingsFile(name) && candidate.files[name] !== hash,
  );
}

/** A manifest does not say who imported a file, so the candidate's imports decide where they can. */
function wasWorkload(root: string, { entry }: Manifest, candidate: Contents, name: string): boolean {
  if (name === entry) return true;
  return Object.hasOwn(candidate.files, name) ? candidate.workload.includes(name) : belongsTo(root, entry, name);
}
