import { join, posix } from 'node:path';
import { DENO_CONFIGS } from './deno.js';
import { readLoosely } from './files/json.js';
import { isFile } from './files/paths.js';

export const CODE = /\.([cm]?[jt]sx?|vue|svelte|wasm|node)$/;

const WORKLOAD_FOLDER = /^_*(?:bench(?:es|marks?)?|perf|tests?|specs?|fixtures?)_*$|^__mocks__$/i;
/** No product keeps its own code in such a folder. */
const FIXTURE_FOLDER = /^(?:fixtures?|__\w+__)$/i;
/** A product may well have a part of this name. */
const AMBIGUOUS_FOLDER = /^perf$/i;
const SOURCE_FOLDER = /^(?:src|sources?|lib)$/;
/** Not in a comment. */
const IN_SOURCE = /^(?![ \t]*(?:\/[/*]|\*)).*\bimport\.meta\.vitest\b/m;

/** Whether a bench file with this text is a source file that holds its own benchmarks, and so is code too. */
export function isInSource(text: string): boolean {
  return text.includes('import.meta.vitest') && IN_SOURCE.test(text);
}

/**
 * Whether a file is a helper or a fixture of a bench file, by its place alone. Such a file says what is measured, and
 * all else is measured. Both are paths from the root.
 */
export function belongsTo(root: string, benchFile: string, name: string): boolean {
  if (name.split('/').includes('node_modules')) return false;
  const isCode = CODE.test(name);
  if (!isCode && posix.dirname(name) === posix.dirname(benchFile) && /fixture/i.test(posix.basename(name))) return true;

  const holdsBenchFile = (folder: string) => /^[./]+$/.test(folder) || benchFile.startsWith(`${folder}/`);
  const folders = foldersInPackage(root, name, holdsBenchFile);
  const index = folders.findIndex(named(WORKLOAD_FOLDER));
  const folder = folders[index];
  if (folder === undefined || (index > 0 && !holdsBenchFile(posix.dirname(folder)))) return false;

  if (folders.slice(0, index).some(named(SOURCE_FOLDER)))
    return folders.slice(index).some(named(FIXTURE_FOLDER)) || (!isCode && holdsBenchFile(folder));
  return !isCode || holdsBenchFile(folder) || !named(AMBIGUOUS_FOLDER)(folder);
}

function named(pattern: RegExp): (folder: string) => boolean {
  return (folder) => pattern.test(posix.basename(folder));
}

/** The folders between a file and its package, outermost first. The name of a package says nothing of its files. */
function foldersInPackage(root: string, name: string, holdsBenchFile: (folder: string) => boolean): string[] {
  const parts = name.split('/').slice(0, -1);
  const folders = parts.map((_, depth) => parts.slice(0, depth + 1).join('/'));
  const holdsSamples = (folder: string) =>
    named(FIXTURE_FOLDER)(folder) || (named(WORKLOAD_FOLDER)(folder) && holdsBenchFile(folder));
  const isPackage = (folder: string, depth: number) => {
    const denoConfigs = DENO_CONFIGS.map((config) => join(root, folder, config)).filter(isFile);
    const isOfDeno = denoConfigs.some((path) => readLoosely(path).exports);
    if (!isOfDeno && !isFile(join(root, folder, 'package.json'))) return false;
    // A folder of benchmarks may have a package.json only for its dependencies, and so may a sample project.
    if (holdsBenchFile(folder)) return isOfDeno || hasEntryPoint(join(root, folder));
    return !folders.slice(0, depth).some(holdsSamples);
  };
  return folders.slice(folders.findLastIndex(isPackage) + 1);
}

function hasEntryPoint(folder: string): boolean {
  const { exports, module, main } = readLoosely(join(folder, 'package.json'));
  // `npm init` names an index.js that need not exist.
  return !!(exports ?? module) || (main === 'index.js' ? isFile(join(folder, main)) : !!main);
}

/**
 * The bench file at `path`, and those of `files` that belong to it and that the measured code does not import. An
 * in-source bench file is measured code, and so are set-up files.
 */
export function workloadAmong(
  root: string,
  files: string[],
  { path, source, imports }: { path: string; source: string; imports: Record<string, Record<string, string>> },
  setUpFiles: string[] = [],
): string[] {
  const isCode = (name: string) => name !== path && (!belongsTo(root, path, name) || setUpFiles.includes(name));
  const code = new Set(files.filter(isCode));
  if (isInSource(source)) for (const imported of Object.values(imports[path] ?? {})) code.add(imported);
  code.delete(path);
  for (const name of code)
    for (const imported of Object.values(imports[name] ?? {})) if (imported !== path) code.add(imported);
  return files.filter((name) => !code.has(name));
}
