import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { hashText } from '../files/hash.js';
import { writeNew } from '../files/write.js';
import type { Program } from '../model/program.js';
import { SNAPSHOT_HASH_DIGITS } from '../model/snapshot.js';
import { COLD_ENTRY, coldCopyOf } from './cold-copy.js';
import { environmentOf } from './environment.js';
import { reachOf } from './reach.js';

/** A bundle that has been written out to be run. */
export interface Staged extends Program {
  hash: string;
}

export interface Stage {
  root: string;
  folder: string;
  loadTimeoutSeconds: number;
}

/** Writes a bundle, new or from a snapshot, where children can load it. */
export function stage({ root, folder, loadTimeoutSeconds }: Stage, code: string, sourceMap?: string): Staged {
  const hash = hashText(code, SNAPSHOT_HASH_DIGITS);
  const path = join(folder, `${hash}.mjs`);
  writeNew(path, code, `a bundle in ${folder}`);
  if (sourceMap) {
    rmSync(`${path}.map`, { force: true });
    writeNew(`${path}.map`, sourceMap, `a source map in ${folder}`);
  }
  const copy = coldCopyOf(code);
  const pathOf = (name: string) => join(folder, name === COLD_ENTRY ? `${hash}.cold.mjs` : name);
  for (const [name, text] of Object.entries(copy)) writeNew(pathOf(name), text, `a bundle in ${folder}`);
  const coldPath = copy[COLD_ENTRY] && pathOf(COLD_ENTRY);
  return { path, coldPath, root, hash, loadTimeoutSeconds, environment: environmentOf(code), ...reachOf(code) };
}

export function codeOfProgram({ path }: Program): string {
  return readFileSync(path, 'utf8');
}
