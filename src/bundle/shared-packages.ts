// The packages that only the references of a bench file use. Both sides of a comparison get the installed version.

import { dirname, join, resolve } from 'node:path';
import { type BenchFile, type Benchmark, isGated, type SharedPackages, type Trace } from '../core/benchmark.js';
import { readLoosely } from '../project/files/json.js';
import { unlessMissing } from '../project/native.js';
import { installedFor, isUnder, packageOf } from '../project/packages.js';

const DEPENDENCY_FIELDS = ['dependencies', 'peerDependencies', 'optionalDependencies'];

/** `benchmarks` are all that the file declares. */
export async function findSharedPackages(
  root: string,
  file: BenchFile,
  benchmarks: Benchmark[],
): Promise<SharedPackages | undefined> {
  if (benchmarks.every(isGated) || !benchmarks.some(isGated)) return undefined;
  const analysis = await unlessMissing(import('./reference-imports.js'));
  const specifiers = analysis?.importsOfReferences(file.path, file.source, benchmarks) ?? [];
  if (specifiers.length === 0) return undefined;

  const own = Object.entries(file.imports[file.path] ?? {});
  const ofReferences = own.filter(([specifier]) => specifiers.includes(specifier));
  const imports = {
    ...file.imports,
    [file.path]: Object.fromEntries(own.filter((edge) => !ofReferences.includes(edge))),
  };
  const behindReferences = reachedFrom(
    ofReferences.map(([, target]) => target),
    imports,
  );
  // A set-up file is an input that the bench file does not import.
  const behindRest = reachedFrom([file.path, ...file.inputs.filter((input) => !behindReferences.has(input))], imports);

  const bundledIn = (inputs: Set<string>) =>
    new Set(file.inputs.flatMap((input) => (inputs.has(input) && packageOf(resolve(root, input))?.name) || []));
  const importedBy = (inputs: Set<string>) => [...inputs].flatMap((input) => Object.keys(imports[input] ?? {}));
  const externals = Object.keys(file.externals);
  const externalsIn = (named: string[]) => externals.filter((name) => named.some((text) => isUnder(text, name)));
  const loadedByReferences = externalsIn([...specifiers, ...importedBy(behindReferences)]);
  const loadedByRest = [...externalsIn(importedBy(behindRest)), ...without(loadedByReferences, externals)];
  const from = dirname(join(root, file.path));
  return {
    bundled: without(bundledIn(behindRest), bundledIn(behindReferences)),
    loaded: without(withDependencies(from, loadedByRest), withDependencies(from, loadedByReferences)),
  };
}

/** Whether a gated benchmark has this package only because the references of its file need it. */
export function isShared(
  { file: { sharedPackages }, trace }: { file: BenchFile; trace: Pick<Trace, 'scripts'> },
  { name, isLoaded }: { name: string; isLoaded?: boolean },
): boolean {
  if (!sharedPackages) return false;
  if (!isLoaded) return sharedPackages.bundled.includes(name);
  // A script of the project that is loaded at run time may import any package.
  return sharedPackages.loaded.includes(name) && trace.scripts.every((path) => packageOf(path));
}

/** The paths of a bundle's inputs, and the trace, without the files of shared packages. */
export function withoutShared(usage: { file: BenchFile; trace: Trace }, paths: string[]) {
  const kept = (files: string[], isLoaded: boolean) =>
    files.filter((path) => !isShared(usage, { name: packageOf(path)?.name ?? '', isLoaded }));
  const { scripts, reads } = usage.trace;
  return {
    paths: kept(paths, false),
    trace: { ...usage.trace, scripts: kept(scripts, true), reads: kept(reads, true) },
  };
}

function reachedFrom(starts: string[], imports: BenchFile['imports']): Set<string> {
  const reached = new Set(starts);
  for (const input of reached) for (const target of Object.values(imports[input] ?? {})) reached.add(target);
  return reached;
}

function withDependencies(from: string, names: string[]): Set<string> {
  const found = new Set(names);
  const folders = new Set(names.flatMap((name) => installedFor(from, name) ?? []));
  for (const folder of folders) {
    const manifest = readLoosely(join(folder, 'package.json'));
    for (const name of DEPENDENCY_FIELDS.flatMap((field) => Object.keys(Object(manifest[field])))) {
      found.add(name);
      const installed = installedFor(folder, name);
      if (installed) folders.add(installed);
    }
  }
  return found;
}

function without(unwanted: Iterable<string>, names: Iterable<string>): string[] {
  const known = new Set(unwanted);
  return [...names].filter((name) => !known.has(name));
}
