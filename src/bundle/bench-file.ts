import { join } from 'node:path';
import type { ResolvedConfig } from '../adapters/vitest/config/arrangement.js';
import type { Declaration } from '../core/benchmark.js';
import type { Context } from '../run/context.js';
import { type Bundle, bundleFile } from './bundle.js';
import { type Staged, stage } from './programs.js';
import { readSource } from './sources.js';

export interface BenchFile extends Pick<Bundle, 'externals' | 'inputs' | 'imports' | 'generated'> {
  /** From the root, as it is on disk. */
  path: string;
  program: Staged;
  /** Its own text. */
  source: string;
  /** What it has of vitest's config. Absent for another tool's file, and for one that is run as it was saved, without. */
  vitest?: ResolvedConfig;
}

/** A benchmark or a metric of today's code. */
export interface Benchmark {
  id: string;
  file: BenchFile;
  declaration: Declaration;
  /** Of the call that registered it. */
  line: number | undefined;
}

/** The fields of a result that say which benchmark it is. */
export function identityOf({ id, file, line, declaration: { kind, groups, name, arg } }: Benchmark) {
  return { id, kind, file: file.path.normalize('NFC'), line, groups, name, arg };
}

export async function buildFile(context: Context, path: string, vitest?: ResolvedConfig): Promise<BenchFile> {
  const { root } = context.project;
  const bundle = await bundleFile(root, path, { ...context.settings, bundling: vitest?.bundling });
  const { code, sourceMap, externals, inputs, imports, generated } = bundle;
  const source = await readSource(join(root, path));
  const file = { path, program: stage(context.stage, code, sourceMap), externals, inputs, imports, generated, source };
  return vitest ? arranged(file, vitest) : file;
}

export function arranged(file: BenchFile, vitest: ResolvedConfig): BenchFile {
  return { ...file, vitest, program: { ...file.program, globals: vitest.globals } };
}
