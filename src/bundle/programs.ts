import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { hashText } from '../files/hash.js';
import type { Program } from '../model/program.js';
import { SNAPSHOT_HASH_DIGITS } from '../model/program.js';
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
  if (!existsSync(path)) writeFileSync(path, code);
  if (sourceMap) writeFileSync(`${path}.map`, sourceMap);
  return { path, root, hash, loadTimeoutSeconds, ...reachOf(code) };
}

export function codeOfProgram({ path }: Program): string {
  return readFileSync(path, 'utf8');
}
