import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { join } from 'node:path';
import { hashText } from '../files/hash.js';
import type { Program } from '../measure/target.js';
import { SNAPSHOT_HASH_DIGITS } from '../store/snapshots.js';

/** A bundle that loads code at run time, or names one of these, might open a TLS connection. */
const MAY_USE_TLS =
  /["'](node:)?(tls|https|http2|module|worker_threads)["']|\b(fetch|WebSocket|EventSource)\b|\.(require|import)\(/;
const MAY_READ_FILES =
  /["'](node:)?(fs|fs\/promises|module|worker_threads|child_process)["']|\.(require|import)\b(?!;\n)/;
const IMPORTS_PACKAGE = /^import [^;]*?"([^"]+)"( with .*)?;$|\bimport\("([^"]+)"/gm;

/** A bundle that has been written out to be run. */
export interface Staged extends Program {
  hash: string;
  mayReadFiles: boolean;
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
  const opaque = [...code.matchAll(IMPORTS_PACKAGE)].some((match) => !isBuiltin(match[1] ?? match[3] ?? ''));
  const mayUseTls = opaque || MAY_USE_TLS.test(code);
  return { path, root, hash, loadTimeoutSeconds, mayUseTls, mayReadFiles: opaque || MAY_READ_FILES.test(code) };
}

export function codeOfProgram({ path }: Program): string {
  return readFileSync(path, 'utf8');
}
