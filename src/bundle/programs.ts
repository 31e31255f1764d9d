import { readFileSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { hashText } from '../core/hash.js';
import type { Program, StagedProgram } from '../core/program.js';
import { SNAPSHOT_HASH_DIGITS } from '../core/snapshot.js';
import { writeNew } from '../project/files/write.js';
import { COLD_ENTRY, coldCopyOf, coldNameOf, withoutColdCopy } from './cold-copy.js';
import { environmentOf } from './environment.js';
import { reachOf } from './reach.js';

interface Stage {
  root: string;
  folder: string;
  loadTimeoutSeconds: number;
}

/** Writes a bundle, new or from a snapshot, where children can load it. */
export function stage({ root, folder, loadTimeoutSeconds }: Stage, code: string, sourceMap?: string): StagedProgram {
  const hash = hashText(code, SNAPSHOT_HASH_DIGITS);
  const path = join(folder, `${hash}.mjs`);
  write(path, code, sourceMap && withoutColdCopy(sourceMap));
  const [copy, maps] = [coldCopyOf(code), coldCopyOf(sourceMap ?? '')];
  const pathOf = (name: string) => join(folder, coldNameOf(name, hash));
  for (const [name, text] of Object.entries(copy)) write(pathOf(name), text, maps[name]);
  const coldPath = copy[COLD_ENTRY] && pathOf(COLD_ENTRY);
  return { path, coldPath, root, hash, loadTimeoutSeconds, environment: environmentOf(code), ...reachOf(code) };
}

function write(path: string, code: string, sourceMap: string | undefined): void {
  writeNew(path, code, `a bundle in ${dirname(path)}`);
  if (!sourceMap) return;
  rmSync(`${path}.map`, { force: true });
  writeNew(`${path}.map`, sourceMap, `a source map in ${dirname(path)}`);
}

export function codeOfProgram({ path }: Program): string {
  return readFileSync(path, 'utf8');
}
