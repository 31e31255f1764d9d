import { join } from 'node:path';
import { type Bundle, bundleFile } from '../bundle/bundle.js';
import { type Staged, stage } from '../bundle/programs.js';
import { readSource } from '../bundle/sources.js';
import type { Context } from './context.js';
import type { Arrangement } from './vitest/arrangement.js';

export interface BenchFile extends Pick<Bundle, 'externals' | 'inputs' | 'imports' | 'generated'> {
  /** From the root, as it is on disk. */
  path: string;
  program: Staged;
  /** Its own text. */
  source: string;
  /** What it has of vitest's config. Absent for another tool's file, and for one that is run as it was saved, without. */
  vitest?: Arrangement;
}

export async function buildFile(context: Context, path: string, vitest?: Arrangement): Promise<BenchFile> {
  const { root } = context.project;
  const bundle = await bundleFile(root, path, { ...context.settings, bundling: vitest?.bundling });
  const { code, sourceMap, externals, inputs, imports, generated } = bundle;
  const source = await readSource(join(root, path));
  const file = { path, program: stage(context.stage, code, sourceMap), externals, inputs, imports, generated, source };
  return vitest ? arranged(file, vitest) : file;
}

export function arranged(file: BenchFile, vitest: Arrangement): BenchFile {
  return { ...file, vitest, program: { ...file.program, globals: vitest.globals } };
}
