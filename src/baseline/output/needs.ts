// Which ignored build output the benchmarks need, and whether a script of the project can make it.

import { existsSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { BuildError } from '../../bundle/build.js';
import type { Bundler } from '../../bundle/bundler.js';
import type { BenchFile, Benchmark, Build } from '../../core/benchmark.js';
import { UserError } from '../../core/errors.js';
import type { Result } from '../../core/result.js';
import type { Probe } from '../../measure/probe.js';
import { CONFIG_NAME } from '../../project/config.js';
import { readLoosely } from '../../project/files/json.js';
import { ancestors, isFile, isFolder, portable, realPathOf } from '../../project/files/paths.js';
import { headOf, isBuildOutput, textsIn, topOf } from '../../project/git.js';
import { Inventory } from '../../project/inventory.js';
import { installedFor, packageOf } from '../../project/packages.js';
import type { InferredBuild, Project } from '../../project/settings.js';
import { manifestsAmong } from '../revision/checkout.js';
import { listWorkingFiles } from '../revision/install-inputs/site-files.js';
import { namedIn, wouldBeIgnored } from '../revision/missing.js';
import { pathsIn } from '../tree/compare.js';
import { SEARCHES, Workspaces } from './scripts.js';

/** Ends a run before it has measured anything, so that it can start again in a built copy of the working folder. */
export class BuildNeeded extends Error {
  readonly build: InferredBuild;

  constructor(build: InferredBuild) {
    super(`The benchmarks need "${build.command}".`);
    this.build = build;
  }
}

interface Tools {
  project: Project;
  bundler: Bundler;
  probe: Probe;
}

/** A file of build output. */
interface Need {
  path: string;
  isMissing?: boolean;
}

/**
 * Throws `BuildNeeded` if the benchmarks use build output that a script can make, and that has not been made for this
 * run. Gives the note that says how it has been made. Without revisions, only output that is missing is made.
 */
export async function requireBuilt(
  tools: Tools,
  { runnable, failures }: { runnable: Benchmark[]; failures: Result[] },
  { hasRevisions }: { hasRevisions: boolean },
): Promise<string[]> {
  const { root, settings, copy } = tools.project;
  if (settings.build !== undefined && !copy) return [];
  const needs = await neededToLoad(tools.bundler, failures);
  if (hasRevisions) needs.push(...(await neededToRun(tools, runnable)));
  const missing = needs.find(({ isMissing }) => isMissing);
  if (copy && !missing) return [describe(copy.build, hasRevisions)];

  // A copy of the working folder starts from a commit.
  const build = needs.length > 0 && headOf(root) ? inferBuild(root, needs, copy?.build) : undefined;
  if (build) throw new BuildNeeded(build);
  if (!copy || !missing) return [];
  // The bench file that misses it fails by itself, and the others are still compared.
  return [
    `${portable(root, missing.path)} is build output, but "${copy.build.command}" did not write it. ` +
      `That command was taken from package.json. Set "build" in ${CONFIG_NAME} to one that writes it.`,
  ];
}

/** The best command for these files. After one that has been `tried`, it is one for more packages, or the next best. */
export function inferBuild(root: string, needs: Need[], tried?: InferredBuild): InferredBuild | undefined {
  const top = topOf(root);
  const workspaces = workspacesIn(root);
  const known = (tried?.owners ?? []).map((name) => resolve(root, name));
  const owners = [...new Set([...known, ...needs.map(({ path }) => workspaces.ownerOf(path) ?? top)])];
  for (const [index, search] of SEARCHES.entries()) {
    const command = index >= (tried?.search ?? 0) && workspaces.commandFor(owners, search);
    if (!command || tried?.tried.includes(command)) continue;
    return {
      command,
      search: index,
      owners: owners.map((owner) => portable(root, owner)),
      example: tried?.example ?? portable(root, (needs[0] as Need).path),
      tried: [...(tried?.tried ?? []), command],
    };
  }
  return undefined;
}

export function workspacesIn(root: string): Workspaces {
  const top = topOf(root);
  return new Workspaces({ top, root }, manifestsAmong(top, listWorkingFiles(top)));
}

function describe({ example, command }: InferredBuild, hasRevisions: boolean): string {
  const what = hasRevisions ? 'build output, so both sides were' : 'missing build output, so the project was';
  return (
    `${example} is ${what} built with "${command}", outside the working folder. ` +
    `To use another command, set "build" in ${CONFIG_NAME}.`
  );
}

async function neededToLoad(bundler: Bundler, failures: Result[]): Promise<Need[]> {
  const needs: Need[] = [];
  for (const { file, error } of failures) {
    if (file === undefined || error === undefined) continue;
    // A result has only the text of its error, and the build's own error has the imports.
    const bundle = await bundleOf(bundler, file);
    needs.push(...missedBy(bundler.root, file, bundle instanceof BuildError ? bundle : new UserError(error)));
  }
  return needs;
}

async function neededToRun({ project: { root }, probe }: Tools, benchmarks: Benchmark[]): Promise<Need[]> {
  const inventory = new Inventory(root);
  const hasOutput = inventory.outputFolders.length > 0 || inventory.ignored.some((path) => isBuildOutput(root, path));
  const missed: Need[] = [];
  const used = new Set<string>();
  // A probe costs a process. Where nothing is built yet, it is a metric that is likely to ask for a file of output.
  for (const benchmark of benchmarks.filter(({ declaration }) => hasOutput || declaration.kind === 'metric')) {
    try {
      for (const path of pathsIn(await probe.traceOf(benchmark))) used.add(path);
    } catch (error) {
      missed.push(...missedBy(root, benchmark.file.path, error));
    }
  }
  const files = hasOutput ? [...new Set(benchmarks.map(({ file }) => file))] : [];
  return [...missed, ...outputAmong(inventory, root, [...used, ...files.flatMap((file) => bundledBy(root, file))])];
}

/** What the imports of these bench files show. None of them is run. */
export async function neededToBundle(bundler: Bundler, paths: string[]): Promise<Need[]> {
  const { root } = bundler;
  const bundles = await Promise.all(paths.map((path) => bundleOf(bundler, path)));
  const missed = paths.flatMap((path, at) => (bundles[at] instanceof Error ? missedBy(root, path, bundles[at]) : []));
  const used = bundles.flatMap((file) => (file instanceof Error ? [] : bundledBy(root, file)));
  return [...missed, ...outputAmong(new Inventory(root), root, used)];
}

async function bundleOf(bundler: Bundler, path: string): Promise<BenchFile | UserError> {
  try {
    const [first] = (await bundler.buildsOf(path, [])) as [Build];
    return await first.build();
  } catch (error) {
    if (error instanceof UserError) return error;
    throw error;
  }
}

function bundledBy(root: string, { inputs, externals }: BenchFile): string[] {
  return [...inputs, ...Object.keys(externals)].map((name) => resolve(root, name.replace(/\?[^/]*$/, '')));
}

function outputAmong(inventory: Inventory, root: string, paths: string[]): Need[] {
  const ignored = new Set(inventory.ignored);
  return [...new Set(paths)]
    .filter((path) => !packageOf(path) && ancestors(path).some((entry) => ignored.has(entry)))
    .filter((path) => isFile(path) && isOutputIn(inventory, root, path))
    .map((path) => ({ path }));
}

/** For a file that git ignores. */
export function isOutputIn(inventory: Inventory, root: string, path: string): boolean {
  return isBuildOutput(root, path) || inventory.isOutputFolder(dirname(path));
}

/** The build output that an error of a bench file names as missing. */
function missedBy(root: string, benchFile: string, error: unknown): Need[] {
  const { packages, paths } = namedIn(error, root);
  if (packages.length + paths.length === 0) return [];
  const workspaces = workspacesIn(root);
  const from = dirname(join(root, benchFile));
  const folderOf = (name: string) => {
    if (name.startsWith('#')) return workspaces.ownerOf(from);
    const installed = installedFor(from, name);
    return installed && packageOf(join(installed, 'file')) ? undefined : workspaces.named(name);
  };
  const folders = [...packages.flatMap(({ name }) => folderOf(name) ?? []), ...paths.filter(isFolder)];
  const missed = [...paths, ...folders.flatMap(entryPointsOf)].map(realPathOf);
  const isOutput = (file: string) => isBuildOutput(root, file);
  const path = missed.find((each) => !existsSync(each) && wouldBeIgnored(topOf(root), each, isOutput));
  return path ? [{ path, isMissing: true }] : [];
}

function entryPointsOf(folder: string): string[] {
  const { exports, main, module, imports } = readLoosely(join(folder, 'package.json'));
  const names = textsIn([exports, main, module, imports]).filter((name) => !/\.d\.[cm]?ts$/.test(name));
  return names.map((name) => resolve(folder, name));
}
