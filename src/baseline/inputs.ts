import { statSync } from 'node:fs';
import { join } from 'node:path';
import { codeOfProgram } from '../bundle/programs.js';
import { importsFromDeno, withImports } from '../bundle/runtimes.js';
import type { Benchmark } from '../core/benchmark.js';
import type { Inputs } from '../core/entry.js';
import { hashText, SHORT_HASH_DIGITS } from '../core/hash.js';
import type { Trace } from '../core/program.js';
import { sortedByKey } from '../core/util.js';
import { type Variant, variantOf } from '../measure/variant.js';
import { isFile, isWithin, nearestFile, portable } from '../project/files/paths.js';
import { markOfFile } from '../project/files/read.js';
import { topOf } from '../project/git.js';
import { packageOf, readManifest } from '../project/packages.js';
import type { Context } from '../run/context.js';

const PACKAGE = 'package ';
const NODE_ARGS = 'setting nodeArgs';
const VITEST = "vitest's config";
const SETTINGS = [NODE_ARGS, VITEST];

const PRELOAD = /^(-r|--require|--import|--(experimental-)?loader)\b/;
/** These are Yarn's `node_modules`, and differ between machines. */
const PNP_FILE = /[\\/]\.pnp\.[\w.]+$/;
const NOTHING: Trace = { scripts: [], reads: [], writes: [] };
const traces = new WeakMap<Benchmark, Promise<Trace>>();

/** What today's code touches in one untimed call, in a process of its own. Each benchmark is probed once. */
export function traceOf(context: Context, benchmark: Benchmark): Promise<Trace> {
  if (!traces.has(benchmark)) traces.set(benchmark, probe(context, variantOf(context.project, benchmark)));
  return traces.get(benchmark) as Promise<Trace>;
}

/** A file that the benchmark wrote itself is not among those that it loads or reads. */
export async function probe({ pool, bundler, project, settings }: Context, variant: Variant): Promise<Trace> {
  if (variant.program.hermetic && !settings.nodeArgs.some((flag) => PRELOAD.test(flag))) return NOTHING;
  const startMs = Date.now();
  const { scripts, reads, writes } = await pool.trace(variant);
  const isGiven = (path: string) =>
    !PNP_FILE.test(path) &&
    !isWithin(bundler.folderOf(project.root), path) &&
    isFile(path) &&
    statSync(path).ctimeMs < startMs;
  const seen = scripts.filter(isGiven);
  const isWhole = settings.runtime === 'node' || seen.length === 0;
  const loaded = isWhole ? seen : await withImports(variant.program.root, seen, settings.runtime);
  return { scripts: loaded, reads: reads.filter((path) => isGiven(path) && !loaded.includes(path)), writes };
}

/** All that a benchmark depends on outside its bundle. */
export async function probeInputs(context: Context, benchmark: Benchmark): Promise<Inputs> {
  const { root } = context.project;
  const inputs: Inputs = {};
  for (const [name, version] of Object.entries(benchmark.file.externals)) {
    // A project file that is left external is a script like any other.
    if (!isFile(join(root, name))) inputs[PACKAGE + name] = version;
  }
  if (context.settings.nodeArgs.length > 0)
    inputs[NODE_ARGS] = hashText(context.settings.nodeArgs.join(' '), SHORT_HASH_DIGITS);
  const shared = context.bundler.markOfConfig(benchmark.file);
  if (shared) inputs[VITEST] = shared;

  const { scripts, reads } = await traceOf(context, benchmark);
  const top = topOf(root);
  for (const path of [...scripts, ...reads, ...denoLockOf(context, benchmark)]) {
    const owner = packageOf(path);
    if (owner) inputs[PACKAGE + owner.name] ??= readManifest(owner.folder).version ?? 'unknown';
    else if (isWithin(top, path)) inputs[portable(root, path)] = markOfFile(path);
  }
  return sortedByKey(inputs);
}

/** It holds the versions of what Deno fetches, which both sides of a pair share. */
function denoLockOf({ project, settings }: Context, { file }: Benchmark): string[] {
  const fetches = settings.runtime === 'deno' && importsFromDeno(codeOfProgram(file.program));
  const lock = fetches && nearestFile(project.root, ['deno.lock']);
  return lock ? [lock] : [];
}

/** The inputs without these packages. */
export function withoutPackages(inputs: Inputs, names: string[]): Inputs {
  return Object.fromEntries(
    Object.entries(inputs).filter(([input]) => !names.some((name) => input === PACKAGE + name)),
  );
}

export function isFileInput(name: string): boolean {
  return !name.startsWith(PACKAGE) && !SETTINGS.includes(name);
}

/**
 * What has changed under the saved code, in words. An input that only today's code has is seen by pairing, so it
 * counts only where the code is the same.
 */
export function changedInputs(root: string, saved: Inputs, now: Inputs, sameCode: boolean): string[] {
  const names = new Set([
    ...Object.keys(saved),
    ...Object.keys(now).filter((name) => sameCode || SETTINGS.includes(name)),
  ]);
  const onlyIn = (own: Inputs, other: Inputs) =>
    Object.entries(own).flatMap(([name, mark]) => (isFileInput(name) && !Object.hasOwn(other, name) ? mark : []));
  // A file that has only moved does the same work.
  const [left, come] = [onlyIn(saved, now), onlyIn(now, saved)];
  const hasMoved = (name: string) =>
    Object.hasOwn(saved, name)
      ? !Object.hasOwn(now, name) && come.includes(saved[name] ?? '')
      : left.includes(now[name] ?? '');
  return [...names]
    .filter((name) => !hasMoved(name))
    .flatMap((name) => {
      const mark = isFileInput(name) ? markOfFile(join(root, name)) : now[name];
      if (mark === saved[name] || (mark === undefined && !SETTINGS.includes(name))) return [];
      return name.startsWith(PACKAGE) ? `${name} (${saved[name] ?? 'none'} to ${mark})` : name;
    });
}
