import { resolve } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { Bundler } from '../../bundle/bundler.js';
import { isShared } from '../../bundle/shared-packages.js';
import { nodeArgsOf } from '../../bundle/tsconfig.js';
import type { Benchmark, Program } from '../../core/benchmark.js';
import type { Rename } from '../../core/entry.js';
import { UserError } from '../../core/errors.js';
import { firstLine, listOf } from '../../core/format.js';
import type { Manifest, SavedTree } from '../../core/snapshot.js';
import { getOrInsert } from '../../core/util.js';
import type { Probe } from '../../measure/probe.js';
import { variantOf } from '../../measure/variant.js';
import { findUp, portable } from '../../project/files/paths.js';
import { isOutOfRoom } from '../../project/files/write.js';
import type { Scratch } from '../../project/scratch.js';
import type { Project } from '../../project/settings.js';
import { remove } from '../../project/system/files.js';
import { CODE } from '../../project/workload.js';
import type { BaselineSide, Version } from '../baseline.js';
import {
  asIfBuiltInPlace,
  describeFiles,
  describeOwnData,
  differencesIn,
  isSameBundle,
  loadsSamePackages,
  OTHER_FLAGS,
  OTHER_PACKAGES,
} from '../tree/compare.js';
import { programIn } from '../tree/program.js';
import { doubtOnTarget } from '../tree/target.js';
import type { Tree } from '../tree/tree.js';
import { fileOfInput, textImportsOf, type Usage } from '../tree/working.js';
import { audit, describeLacking, type Findings, type Used, workingPathOf } from './audit.js';
import { buildSnapshot, SnapshotFault } from './build.js';
import { contentOf, hashOf } from './content.js';
import { namesInData } from './data.js';
import type { Contents, SnapshotMaker } from './maker.js';
import { differsInCode, differsInWorkload, withWorkload } from './overlay.js';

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

interface Built extends Used, Pick<Version, 'code' | 'shared' | 'note' | 'difference' | 'asInPlace'> {
  program: Program;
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
    const { program, code, note, difference, asInPlace } = built;
    const found = await this.#audit(benchmark, tree.manifest, built, key);
    const shared = found.shared ?? describeLacking([...found.lacking, ...found.packages]);
    return { versions: [{ program, code, key, note, shared, difference, asInPlace }] };
  }

  /** What to compare with, by whether the code, the workload or both have changed. */
  async choose(benchmark: Benchmark, stored: SavedTree, rename: Rename | undefined): Promise<Choice> {
    const { root } = this.#tools.project;
    const usage = await this.#maker.working.usageOf(benchmark);
    const candidate = this.#maker.contentsOf(usage);
    const tree = this.#withLineEndings(stored, usage);
    if (!rename && !differsInWorkload(root, tree.manifest, candidate)) return this.asSaved(benchmark, tree);

    const overlay = await withWorkload(tree, usage, this.#maker, this.#tools.bundler);
    const built = await this.#build(benchmark, overlay);
    const asSaved = rename?.sameWorkload === false ? undefined : await this.asSaved(benchmark, tree, rename?.key);
    const [saved] = asSaved?.versions ?? [];
    const fallback: Version[] =
      saved?.code === 'different' ? [{ ...saved, otherWorkload: 'with code' }] : (asSaved?.versions ?? []);
    if (built instanceof SnapshotFault)
      return { versions: fallback, problem: asSaved ? asSaved.problem : built.message };

    const { program, code, note } = built;
    const found = await this.#audit(benchmark, tree.manifest, built);
    // New code is no reason for doubt, unless it may have taken the place of saved code.
    const lacking = differsInCode(root, tree.manifest, candidate) ? found.lacking : [];
    const overlaid = lacking.length === 0 ? { tree: code === 'same' ? undefined : overlay } : undefined;
    if (!saved)
      return { versions: [{ program, code, note, shared: found.shared ?? describeLacking(lacking) }], overlaid };
    if (saved.code === 'same' || (saved.program.path === program.path && !rename))
      return { versions: [saved], overlaid };
    if (code === 'same') return { versions: overlaid ? [{ ...saved, otherWorkload: 'alone' }] : fallback, overlaid };
    const shared = saved.shared ?? found.shared;
    return { versions: [{ program, code, note, shared }, ...fallback], savedWorkload: saved, overlaid };
  }

  /** Git may convert line endings, and earlier releases stored every text with LF. Neither is a change of the input. */
  #withLineEndings({ manifest, textOf }: SavedTree, usage: Usage): SavedTree {
    const { root } = this.#tools.project;
    const current = this.#maker.contentsOf(usage).files;
    const files = { ...manifest.files };
    for (const path of textImportsOf(root, usage.file)) {
      const name = portable(root, path);
      if (current[name] && files[name] === hashOf(contentOf(path) ?? '')) files[name] = current[name];
    }
    return { manifest: { ...manifest, files }, textOf: (hash) => this.#maker.texts.get(hash) ?? textOf(hash) };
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

  /** It runs in the working folder, as the candidate does, unless it has files or packages of its own to load. */
  async #buildAnew(usage: Usage, candidate: Contents, saved: SavedTree): Promise<Built> {
    const { bundler, scratch } = this.#tools;
    const { root } = bundler;
    const { file } = usage;
    const { manifest } = saved;
    const compared = this.#maker.packer.compare(saved, usage);
    const unchanged = compared.unchanged.filter((folder) => folder !== undefined);
    if (compared.areSame && compared.areAll && hasSameFiles(manifest, candidate))
      return { program: file.program, code: 'same', bundled: [], unchanged };

    const hasOwnPackages = !compared.areSame || !!findUp(root, '.pnp.cjs');
    const packages = hasOwnPackages ? compared.unchanged : 'installed';
    const { tree, bundle } = await buildSnapshot({ bundler, scratch }, saved, file.config, packages);
    this.#hideNewData(tree, manifest, usage);
    const bundled = bundle.inputs
      .flatMap((input) => fileOfInput(tree.root, input) ?? [])
      .map((path) => workingPathOf(tree, path));
    const settings = bundler.settingsOfSnapshot(manifest);
    const differing = this.#differingFiles(tree, manifest, candidate);
    const data = differing.filter((path) => !CODE.test(path)).map((path) => portable(root, path));
    const note = data.length > 0 ? describeOwnData(listOf(data)) : undefined;
    const found = { bundled, unchanged, note, shared: await doubtOnTarget(tree, usage) };
    if (hasOwnPackages || differing.length > 0 || !loadsSamePackages(tree, usage)) {
      const difference = describeFiles(root, differing) ?? OTHER_PACKAGES;
      return { ...found, tree, program: programIn(tree, bundler, bundle, settings), code: 'different', difference };
    }

    remove(tree.folder);
    const nodeArgs = nodeArgsOf(root, settings);
    const hasSameFlags = isDeepStrictEqual(nodeArgs, nodeArgsOf(root, bundler.settings));
    if (hasSameFlags && isSameBundle(tree, bundle, file, manifest.entry))
      return { ...found, program: file.program, code: 'same' };
    const program = bundler.stage({ ...bundle, code: asIfBuiltInPlace(tree, bundle) });
    if (hasSameFlags) return { ...found, program, code: 'different', asInPlace: String };
    return { ...found, program: { ...program, nodeArgs }, code: 'different', difference: OTHER_FLAGS };
  }

  /** A file that the saved code did not find must stay out of its sight. One beside a moved bench file has moved too. */
  #hideNewData(tree: Tree, saved: Manifest, usage: Usage): void {
    const { entry, data } = this.#maker.contentsOf(usage);
    if (!saved.data || !data || saved.entry !== entry) return;
    const { root, inventory } = this.#maker.working;
    const known = new Set([...namesInData(saved.data), ...Object.keys(saved.files), ...saved.lent]);
    const added = [...Object.keys(data.files), ...data.lent].filter((name) => !known.has(name));
    const paths = added
      .map((name) => resolve(root, name))
      .filter((path) => saved.data?.others === 'listed' || usage.read.includes(path));
    const ignored = inventory.ignoredAmong(paths);
    for (const path of paths) if (!ignored.has(path) || inventory.isPlainOutput(path)) tree.remove(tree.pathOf(path));
  }

  /** Among the files that either side may open at run time. */
  #differingFiles(tree: Tree, saved: Manifest, candidate: Contents): string[] {
    const { root, inventory } = this.#maker.working;
    const { files = {}, listings = {}, others } = saved.data ?? {};
    // Where other scripts are loaded, a package.json may have sent an import elsewhere.
    const mayOpenAny = others || !isDeepStrictEqual(saved.scripts, candidate.scripts);
    const code = mayOpenAny ? Object.keys(saved.files) : saved.scripts;
    const data = [...Object.keys({ ...files, ...candidate.data?.files }), ...(candidate.data?.lent ?? [])];
    const pathsOf = (names: string[]) => names.map((name) => resolve(root, name));
    const differing = differencesIn(tree, pathsOf(data), pathsOf(Object.keys(listings)));
    return [...differencesIn(tree, pathsOf(code)), ...differing.filter((path) => inventory.isOfTheProject(path))];
  }

  async #audit(benchmark: Benchmark, saved: Manifest, built: Built, key?: string): Promise<Findings> {
    const { project, probe } = this.#tools;
    const usage = await this.#maker.working.usageOf(benchmark);
    const candidate = this.#maker.contentsOf(usage);
    const variant = variantOf(project, benchmark, built.code === 'same' ? undefined : { program: built.program, key });
    // A version that fails here fails again when it is measured, and is explained there.
    const trace = await probe.trace(variant).catch(() => undefined);
    if (!trace) return { lacking: [], packages: [], shared: built.shared };
    const found = audit({ root: project.root, saved, candidate }, built, trace);
    // A snapshot has no copy of a package that only references use, or that only a reference which is gone used.
    const needed = [...saved.packages, ...usage.packages.filter((used) => !isShared(usage, used))];
    const packages = found.packages.filter((name) => needed.some((used) => used.name === name));
    return { ...found, packages, shared: found.shared ?? built.shared };
  }
}

function hasSameFiles(manifest: Manifest, candidate: Contents): boolean {
  const parts = ({ entry, settings, files, lent, data }: Manifest | Contents) =>
    JSON.stringify([entry, settings, files, lent, manifest.data && data]);
  return parts(manifest) === parts(candidate);
}
