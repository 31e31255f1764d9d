import { dirname, isAbsolute, resolve } from 'node:path';
import type { BenchFile } from '../../core/benchmark.js';
import type { Inputs } from '../../core/entry.js';
import { isFile, isWithin, portable } from '../../project/files/paths.js';
import { ignoredAmong } from '../../project/ignored.js';
import { packageOf, readManifest } from '../../project/packages.js';
import { workloadAmong } from '../../project/workload.js';
import { isFileInput } from '../inputs.js';
import type { Checkout } from './checkout.js';
import { isOutput } from './output.js';

export interface ReachedPackage {
  name: string;
  /** As installed today. */
  version?: string;
}

/** What today's side of a benchmark reaches. Paths are absolute, and within the repository. */
export interface Reached {
  files: string[];
  /** Those of `files` that it reads or loads at run time. */
  read: string[];
  /** The bench file, and those of `files` in bench and test folders that the measured code does not import. */
  workload: Set<string>;
  /** Those of `files` that git ignores, and those of these that a build makes. */
  ignored: Set<string>;
  output: string[];
  packages: ReachedPackage[];
  /** Those of `packages` that are not bundled. */
  loaded: ReachedPackage[];
}

export function reachedBy(file: BenchFile, inputs: Inputs, root: string, checkout: Checkout): Reached {
  const own = (names: string[]) =>
    names
      .map((name) => resolve(root, name))
      .filter((path) => isWithin(checkout.commit.top, path) && !packageOf(path) && isFile(path));
  const externals = Object.keys(file.externals);
  const read = own([...Object.keys(inputs).filter(isFileInput), ...externals]);
  // An import can have a query, such as `?raw`.
  const files = [...new Set([...own(file.inputs.flatMap((name) => [name, name.replace(/\?\w+$/, '')])), ...read])];
  const ignored = ignoredAmong(root, files);
  const output = files.filter((path) => ignored.has(path) && isOutput(checkout, root, path));
  const loaded = loadedPackages(inputs);
  const packages = [...bundledPackages(root, file.inputs), ...loaded];
  const setUpFiles = (file.config?.bundling?.setUpFiles ?? []).filter((name) => files.includes(resolve(root, name)));
  // Both sides need the same surroundings, so a set-up file that the revision lacks is laid like the workload.
  const added = setUpFiles.filter((name) => !checkout.files.has(resolve(root, name)));
  const names = workloadAmong(
    files.map((path) => portable(root, path)),
    file,
    setUpFiles.filter((name) => !added.includes(name)),
  );
  const workload = new Set([...names, ...added].map((name) => resolve(root, name)));
  return { files, read, workload, ignored, output, packages, loaded };
}

export function bundledPackages(root: string, inputs: string[]): ReachedPackage[] {
  const owners = inputs.flatMap((input) => packageOf(resolve(root, input)) ?? []);
  const names = new Map(owners.map(({ folder, name }) => [folder, name]));
  return [...names].map(([folder, name]) => ({ name, version: readManifest(folder).version }));
}

export function loadedPackages(inputs: Inputs): ReachedPackage[] {
  return Object.entries(inputs).flatMap(([input, version]) => {
    const name = /^package (.*)/.exec(input)?.[1];
    return name ? { name, version: version === 'unknown' ? undefined : version } : [];
  });
}

/** The packages and the files that a message of esbuild or Node names as missing or at fault. */
export function namedIn(message: string, root: string): { packages: ReachedPackage[]; paths: string[] } {
  const unresolved = [...message.matchAll(/Could not resolve "(.+?)"[^\n]*\n\s*(.+?):\d+:\d+:/g)].map(
    ([, target = '', importer = '']) => (target.startsWith('.') ? resolve(root, dirname(importer), target) : target),
  );
  const unfound = [
    ...message.matchAll(/(?:Cannot find (?:module|package)|ENOENT.*?) '(.+?)'|tried to access ([^\s,]+)/g),
  ];
  const targets = [...unresolved, ...unfound.map(([, path, name]) => path ?? name ?? '')];
  const bare = targets.filter((target) => !isAbsolute(target) && !target.startsWith('.'));
  const installed = [...message.matchAll(/node_modules[\\/]((?:@[\w.-]+[\\/])?\w[\w.-]*)/g)].map(
    ([, name = '']) => name,
  );
  const names = [...bare, ...installed].map((text) => text.split(/[\\/]/, text.startsWith('@') ? 2 : 1).join('/'));
  return {
    packages: names.map((name) => ({ name })),
    paths: targets.map((target) => resolve(root, target)).filter((path) => !packageOf(path)),
  };
}
