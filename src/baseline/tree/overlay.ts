import { basename, join } from 'node:path';
import type { Bundler } from '../../bundle/bundler.js';
import { isInSource } from '../../project/workload.js';
import type { Usage } from './working.js';

/** A new one of these would change what the baseline's code means. */
const SETTINGS_FILE = /^(package|[jt]sconfig.*)\.json$/;

/** A version of the project that a workload can be laid over. Its files are named by their paths in the working folder. */
export interface Underlay {
  has(path: string): boolean;
  /** Whether a file that it lacks may be taken, although the file is no part of the workload. */
  mayAdd(path: string): boolean;
  /** Takes the working folder's file. False where that changes nothing. */
  take(path: string): boolean;
  read(path: string): Promise<string | undefined>;
  write(path: string, text: string): void;
}

/** Lays those of `paths` over the baseline that are workload, or that it lacks and may take. Returns those that it changed. */
export async function overlayWorkload(
  underlay: Underlay,
  { file, workload }: Pick<Usage, 'file' | 'workload'>,
  paths: string[],
  bundler: Pick<Bundler, 'root' | 'withBenchmarksOf'>,
): Promise<string[]> {
  // Of a source file that holds its own benchmarks, only those are workload.
  const inSource = isInSource(file.source) ? join(bundler.root, file.path) : undefined;
  const isNew = (path: string) => !underlay.has(path) && !isSettingsFile(path) && underlay.mayAdd(path);
  const changed = paths.filter(
    (path) => path !== inSource && (workload.has(path) || isNew(path)) && underlay.take(path),
  );

  const before = inSource && paths.includes(inSource) ? await underlay.read(inSource) : undefined;
  if (!inSource || before === undefined) return changed;
  const after = await bundler.withBenchmarksOf(inSource, before, file.source);
  if (after === before) return changed;
  underlay.write(inSource, after);
  return [...changed, inSource];
}

export function isSettingsFile(path: string): boolean {
  return SETTINGS_FILE.test(basename(path));
}
