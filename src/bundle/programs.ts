import { readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { dirname, join } from 'node:path';
import { environmentOf } from '../adapters/vitest/bundling/index.js';
import type { Program, Reach, StagedProgram } from '../core/benchmark.js';
import { hashText } from '../core/hash.js';
import { SNAPSHOT_HASH_DIGITS } from '../core/snapshot.js';
import { writeNew } from '../project/files/write.js';
import { remove } from '../project/system/files.js';

// The copy of a bundle for its cold benchmarks travels in the bundle's last line, so that its hash covers both.
// The copy's source maps follow the bundle's source map in the same way.

const LEAD = '// For cold benchmarks: ';
export const COLD_ENTRY = 'bundle.mjs';

export function withColdCopy(code: string, files: Record<string, string>): string {
  const json = JSON.stringify(files).replace(/[\u2028\u2029]/g, (end) => `\\u${end.charCodeAt(0).toString(16)}`);
  return `${code}${LEAD}${json}\n`;
}

/** The text of each file of the copy, by name. */
function coldCopyOf(code: string): Record<string, string> {
  const line = code.slice(code.lastIndexOf('\n', code.length - 2) + 1);
  return line.startsWith(LEAD) ? JSON.parse(line.slice(LEAD.length)) : {};
}

function withoutColdCopy(text: string): string {
  const start = text.lastIndexOf(`\n${LEAD}`);
  return start < 0 ? text : text.slice(0, start + 1);
}

/** Where a file of the copy is written. The others are named by their content. */
function coldNameOf(name: string, hash: string): string {
  return name === COLD_ENTRY ? `cold-${hash}-start.mjs` : name;
}

export const isColdName = (name: string) => /^cold-[\w-]+\.mjs$/.test(name);

interface Stage {
  root: string;
  folder: string;
  loadTimeoutSeconds: number;
}

/** In esbuild's output: a static import, a dynamic one, and a `require` that was left in. */
const LOADS = /^(?:import|export) (?:[^;"]*? from )?"([^"]+)"|(?:\bimport|__require)\("([^"]+)"/gm;
const LOADS_UNKNOWN = /\.(?:require|import)\b(?!;\n)|\bgetBuiltinModule\b/;
/** The ways in which code hides a `require` or an `import` from a bundler, and those to a file that need neither. */
const HIDES_LOAD = /\beval\("require|\bimport\((?!")|= __require\b|\b(?:mainModule|dlopen|loadEnvFile|localStorage)\b/;
const USES_NETWORK = /\b(?:fetch|WebSocket|EventSource)\b/;
/** The globals through which Bun and Deno reach files, ports and threads. */
const USES_RUNTIME = /\b(?:Bun|Deno\d*)\s*[.[;](?!bench\b)|\bnew Worker\b/;
const INWARD =
  /^(?:assert|buffer|crypto|events|os|path|perf_hooks|process|stream|string_decoder|timers|url|util|zlib)\b/;
const TLS = /^(?:tls|https|http2|module|worker_threads)$/;

/** Writes a bundle, new or from a snapshot, where workers can load it. */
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
  remove(`${path}.map`);
  writeNew(`${path}.map`, sourceMap, `a source map in ${dirname(path)}`);
}

export function codeOfProgram({ path }: Program): string {
  return readFileSync(path, 'utf8');
}

function reachOf(code: string): Reach {
  const loaded = [...code.matchAll(LOADS)].map((match) => match[1] ?? match[2] ?? '');
  const opaque =
    [LOADS_UNKNOWN, HIDES_LOAD, USES_NETWORK, USES_RUNTIME].some((sign) => sign.test(code)) || !loaded.every(isBuiltin);
  const builtins = loaded.map((name) => name.replace(/^node:/, ''));
  return {
    hermetic: !opaque && builtins.every((name) => INWARD.test(name)),
    mayUseTls: opaque || builtins.some((name) => TLS.test(name)),
  };
}
