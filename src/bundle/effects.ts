import { dirname, resolve } from 'node:path';
import type { BuildOptions, Metafile, Plugin } from 'esbuild';
import { findUp, portable } from '../project/files/paths.js';
import { packageOf, readManifest } from '../project/packages.js';
import { attemptBuild, graphOf } from './build.js';
import type { Sources } from './sources.js';

/**
 * `"sideEffects": false` lets esbuild drop a module whose exports are unused, though Node would run it. For the
 * project's own modules, this builds once more without that field, and ties each that does something to the bundle.
 * Returns whether there was any.
 */
export async function keepEffects(
  root: string,
  options: BuildOptions,
  metafile: Metafile,
  sources: Sources,
  harmless = new Map<string, string | undefined>(),
) {
  const { inputs, used } = graphOf(metafile);
  const kept = new Set(used);
  const dropped = inputs.filter((input) => !kept.has(input) && sources.textOf(resolve(root, input)) !== undefined);
  const paths = dropped.map((input) => resolve(root, input));
  if (paths.every((path) => harmless.get(path) === sources.textOf(path)) || !paths.some(isMarked)) return false;

  const plugins = [unmarked(root, metafile, sources), ...(options.plugins ?? [])];
  // A file that a plugin resolves loses its tsconfig, and with this option either kind of decorator can be parsed.
  const tsconfigRaw = { compilerOptions: { experimentalDecorators: true } };
  const { metafile: whole } = await attemptBuild({ ...options, plugins, tsconfigRaw, sourcemap: false });
  const run = new Set(whole && graphOf(whole).used);
  const missed = dropped.filter((input) => run.has(input));
  for (const input of missed) {
    const importer = keptImporter(input, metafile, kept);
    if (importer) sources.keep(resolve(root, importer), resolve(root, input));
  }
  if (whole && missed.length === 0) for (const path of paths) harmless.set(path, sources.textOf(path));
  return missed.length > 0;
}

function isMarked(path: string): boolean {
  return !packageOf(path) && (readManifest(findUp(dirname(path), 'package.json')).sideEffects ?? true) !== true;
}

/** Resolves each import of a project file as the last build did, which leaves its `sideEffects` unread. */
function unmarked(root: string, { inputs }: Metafile, sources: Sources): Plugin {
  return {
    name: 'unmarked',
    setup: (build) =>
      build.onResolve({ filter: /./, namespace: 'file' }, ({ path: specifier, importer }) => {
        const found = inputs[portable(root, importer)]?.imports.find(({ original }) => original === specifier);
        const path = found && resolve(root, found.path);
        return path && !packageOf(path) && sources.textOf(path) !== undefined ? { path } : undefined;
      }),
  };
}

/** The nearest file that is in the bundle and leads to this one. The first input to do so is the one that Node runs first. */
function keptImporter(input: string, { inputs }: Metafile, kept: Set<string>): string | undefined {
  const reached = new Set([input]);
  for (const target of reached) {
    if (kept.has(target)) return target;
    for (const [path, { imports }] of Object.entries(inputs)) {
      if (imports.some((imported) => imported.path === target && imported.kind === 'import-statement'))
        reached.add(path);
    }
  }
  return undefined;
}
