import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { codeOfProgram } from '../../bundle/programs.js';
import type { Benchmark } from '../../core/benchmark.js';
import type { ResolvedConfig } from '../../core/bundling.js';
import { messageOf, UserError } from '../../core/errors.js';
import type { Program } from '../../core/program.js';
import type { Manifest, Tree } from '../../core/snapshot.js';
import { findUp, isWithin, portable } from '../../project/files/paths.js';
import { cannotWrite, isOutOfRoom } from '../../project/files/write.js';
import { packageOf } from '../../project/packages.js';
import type { Context } from '../../run/context.js';
import { contentOf, hashOf } from './content.js';
import { asIfBuiltInPlace } from './in-place.js';
import { layFiles, layPackages } from './lay.js';
import { Mirror } from './mirror.js';
import { foldersOf, nameOfFolder } from './packages.js';
import { fileOfInput, type Reached } from './reached.js';
import type { Today } from './today.js';

/** A tree, ready to be run. */
export interface Rebuilt {
  program: Program;
  /** It is today's code. */
  same: boolean;
  /** The project files in its bundle, from the root. */
  bundled: string[];
}

/**
 * Bundles a tree. It runs in the project itself, as today's code does, unless it has scripts or packages that Node must
 * find as they were: then it runs in a mirror.
 */
export async function rebuild(context: Context, today: Today, benchmark: Benchmark, tree: Tree): Promise<Rebuilt> {
  const { root } = context.project;
  const { manifest } = tree;
  const reached = await today.reachedBy(benchmark);
  const unchanged = manifest.packages.map((stored) => today.packer.unchangedFolder(stored, tree, reached));
  const names = new Set(manifest.packages.map(({ name }) => name));
  const hasRival = foldersOf(reached).some((folder) => names.has(nameOfFolder(folder)) && !unchanged.includes(folder));
  const samePackages = unchanged.every(Boolean) && !hasRival;
  const { program } = benchmark.file;
  if (samePackages && isToday(manifest, reached)) return { program, same: true, bundled: Object.keys(manifest.files) };

  const ownPackages = !samePackages || !!findUp(root, '.pnp.cjs');
  const built = await buildInMirror(context, tree, benchmark.file.config, ownPackages ? unchanged : 'installed');
  const { bundle, mirror } = built;
  const paths = bundle.inputs.flatMap((input) => fileOfInput(mirror.root, input) ?? []);
  const bundled = paths
    .filter((path) => !packageOf(path))
    .map((path) => portable(isWithin(mirror.scratch, path) ? mirror.root : root, path));
  const hashToday = (path: string) => reached.files[path] ?? hashOf(contentOf(join(root, path)) ?? '');
  const sameScripts = manifest.scripts.every((path) => manifest.files[path] === hashToday(path));
  if (ownPackages || !sameScripts) return { program: built.program, same: false, bundled };

  const code = asIfBuiltInPlace(bundle, mirror, root);
  rmSync(mirror.scratch, { recursive: true, force: true });
  const same = code.replaceAll(manifest.entry, () => reached.entry) === codeOfProgram(program);
  return { program: same ? program : context.bundler.stage({ ...bundle, code }), same, bundled };
}

/** Bundles a tree in a mirror, on the packages that are installed or else on its own. Its set-up files and plugins are those of `config`. */
export async function buildInMirror(
  context: Context,
  tree: Tree,
  config: ResolvedConfig | undefined,
  unchanged: (string | undefined)[] | 'installed' = [],
) {
  const { root } = context.project;
  const { files, lent } = tree.manifest;
  const scratch = context.scratch.temporaryFolder();
  let mirror: Mirror;
  try {
    mirror = new Mirror(scratch, root, [...Object.keys(files), ...lent]);
    layFiles(mirror, tree, root);
    if (unchanged !== 'installed') layPackages(mirror, tree, unchanged);
  } catch (error) {
    if (isOutOfRoom(error)) throw cannotWrite(`the old code to ${scratch}`, error);
    throw error instanceof UserError ? error : new UserError(`its snapshot cannot be laid out: ${messageOf(error)}`);
  }
  const own = new Set([...Object.keys(files), ...lent].map((path) => join(mirror.root, path)));
  const isPresent = (path: string) => own.has(path) || !!packageOf(path);
  const bundle = await context.bundler.bundleSnapshot(mirror.root, tree.manifest, config, isPresent);
  return { mirror, bundle, program: context.bundler.stage(bundle, mirror.root) };
}

function isToday(manifest: Manifest, reached: Reached): boolean {
  const parts = ({ entry, settings, files, lent }: Manifest | Reached) =>
    JSON.stringify([entry, settings, files, lent]);
  return parts(manifest) === parts(reached) && manifest.packages.length === foldersOf(reached).length;
}
