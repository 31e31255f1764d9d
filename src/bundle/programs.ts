import { readdirSync, readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { dirname, join } from 'node:path';
import { environmentOf } from '../adapters/vitest/bundling/index.js';
import type { Program, Reach, StagedProgram } from '../core/benchmark.js';
import { hashText, SHORT_HASH_DIGITS } from '../core/hash.js';
import { SNAPSHOT_HASH_DIGITS } from '../core/snapshot.js';
import { portable } from '../project/files/paths.js';
import { writeNew } from '../project/files/write.js';
import { unlessMissing } from '../project/native.js';
import { remove } from '../project/system/files.js';
import { asImportPath, jsonOnOneLine } from './code-text.js';
import { isForPage } from './page.js';

// The copy of a bundle for its cold benchmarks travels in the bundle's last line, so that its hash covers both.
// The copy's source maps follow the bundle's source map in the same way.

const LEAD = '// For cold benchmarks: ';
export const COLD_ENTRY = '0.mjs';
/** In a copy, this stands for the way from its folder to the root, until the copy is written. */
export const COLD_WAY_TO_ROOT = 'ratchet-bench:root/';
/** Keeps the name of a copy's folder well within what a file system allows. */
const MOST_PADDING = 200;

export function withColdCopy(code: string, files: Record<string, string>): string {
  return `${code}${LEAD}${jsonOnOneLine(files)}\n`;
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

/** If this URL or path is that of a file of a copy: where it was first written, from the bundle's folder. */
export function coldFileAt(url: string): string | undefined {
  return /(?<=[\\/])[\da-f]{8}_*[\\/]\d+\.[cm]js$/.exec(url)?.[0].replaceAll('_', '');
}

interface Stage {
  root: string;
  folder: string;
  loadTimeoutSeconds: number;
}

/** In esbuild's output: a static import, a dynamic one, and a `require` that was left in. */
const LOADS =
  /^(?:import|export) (?:[^;"]*? from )?"([^"]+)"|(?:\bimport|__require)\("([^"]+)"|\.require\("([^"]+)"\)/gm;
/** To ask whether there is a `require`, as in `module.require && module.require("util")`, loads nothing. */
const LOADS_UNKNOWN = /\.(?:import\b|require\b(?! &&|\("[^"]+"\)))|\bgetBuiltinModule\b/;
/** The line with which every bundle gets its `require`. */
const OWN_REQUIRE = /^var require = .*\.require;$/m;
/** The ways in which code hides a `require` or an `import` from a bundler, and those to a file that need neither. */
const HIDES_LOAD =
  /\beval\("require|\bimport\((?!")|= __require\b|\brequire\b[^;(]{0,80}\} = |\b(?:mainModule|dlopen|loadEnvFile|localStorage)\b/;
const USES_NETWORK = /\b(?:fetch|WebSocket|EventSource)\b/;
/** The globals through which Bun and Deno reach files, ports and threads. */
const USES_RUNTIME = /\b(?:Bun|Deno\d*)\s*[.[;](?!bench\b)|\bnew Worker\b/;
const READS_BUNDLE_SIZE = /\.api\("ratchet-bench", "bundleSize"\)/;
const INWARD =
  /^(?:assert|buffer|crypto|events|os|path|perf_hooks|process|stream|string_decoder|timers|url|util|zlib)\b/;
const TLS = /^(?:tls|https|http2|module|worker_threads)$/;

/** What the text of a bundle says of its program. */
export type Traits = Pick<StagedProgram, 'hash' | 'environment' | keyof Reach>;

export function traitsOf(code: string): Traits {
  return { hash: hashText(code, SNAPSHOT_HASH_DIGITS), environment: environmentOf(code), ...reachOf(code) };
}

export interface Stageable {
  code: string;
  sourceMap?: string;
  /** Those of this very `code`, where the cache has them. They take about 10 ms for each MB. */
  traits?: Traits;
}

/** Writes a bundle, new or from a snapshot, where workers can load it. */
export function stage(
  { root, folder, loadTimeoutSeconds }: Stage,
  { code, sourceMap, traits = traitsOf(code) }: Stageable,
): StagedProgram {
  const { hash } = traits;
  const path = join(folder, `${hash}.mjs`);
  write(path, code, sourceMap && withoutColdCopy(sourceMap));
  // The name is short, since each character adds to the time of every load.
  const coldFolder = join(folder, hash.slice(0, SHORT_HASH_DIGITS));
  const coldPath = stageColdCopy(coldFolder, root, coldCopyOf(code), coldCopyOf(sourceMap ?? ''));
  return { path, coldPath, root, loadTimeoutSeconds, ...traits };
}

/** Returns the path of its entry, if there is a copy. */
function stageColdCopy(folder: string, root: string, files: Record<string, string>, maps: Record<string, string>) {
  const wayToRoot = `${asImportPath(portable(folder, root))}/`;
  for (const [name, text] of Object.entries(files)) {
    write(join(folder, name), text.replaceAll(COLD_WAY_TO_ROOT, wayToRoot), maps[name]);
  }
  return files[COLD_ENTRY] && join(folder, COLD_ENTRY);
}

/** Writes a copy once more, under a path that is longer by this much. Its source maps stay where they are. */
export function lengthenColdPath(coldPath: string, characters: number): string {
  const from = dirname(coldPath);
  const folder = from + '_'.repeat(Math.min(characters, MOST_PADDING));
  const names = readdirSync(from).filter((name) => !name.endsWith('.map'));
  for (const name of names) write(join(folder, name), readFileSync(join(from, name), 'utf8'), undefined);
  return join(folder, COLD_ENTRY);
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

/** A copy in which bodies report the values that they drop, if the bundle has any such. It has no source map. */
export async function withLastValuesOf(program: Program): Promise<Program | undefined> {
  const code = codeOfProgram(program);
  const copy = (await unlessMissing(import('./last-values.js')))?.withLastValues(code) ?? code;
  if (copy === code) return undefined;
  const path = program.path.replace(/\.mjs$/, '-results.mjs');
  write(path, copy, undefined);
  return { ...program, path, coldPath: undefined };
}

function reachOf(code: string): Reach {
  const loaded = [...code.matchAll(LOADS)].map((match) => match[1] ?? match[2] ?? match[3] ?? '');
  // A page has many ways to fetch a file, down to a URL in a style.
  const opaque =
    isForPage(code) ||
    LOADS_UNKNOWN.test(code.replace(OWN_REQUIRE, '')) ||
    [HIDES_LOAD, USES_NETWORK, USES_RUNTIME, READS_BUNDLE_SIZE].some((sign) => sign.test(code)) ||
    !loaded.every(isBuiltin);
  const builtins = loaded.map((name) => name.replace(/^node:/, ''));
  return {
    hermetic: !opaque && builtins.every((name) => INWARD.test(name)),
    mayReadVariables: opaque || /\benv\b/.test(code),
    mayUseTls: opaque || builtins.some((name) => TLS.test(name)),
  };
}
