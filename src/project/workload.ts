const WORKLOAD_FOLDER = /^_*(?:bench(?:es|marks?)?|perf|tests?|specs?|fixtures?)_*$|^__mocks__$/i;
/** Not in a comment. */
const IN_SOURCE = /^(?![ \t]*(?:\/[/*]|\*)).*\bimport\.meta\.vitest\b/m;

/** Whether a bench file with this text is a source file that holds its own benchmarks, and so is code too. */
export function isInSource(text: string): boolean {
  return text.includes('import.meta.vitest') && IN_SOURCE.test(text);
}

/** Whether a file lies in a bench or test folder, and so says what is measured rather than being measured. */
export function isWorkload(pathFromRoot: string): boolean {
  const folders = pathFromRoot.split('/').slice(0, -1);
  return !folders.includes('node_modules') && folders.some((folder) => WORKLOAD_FOLDER.test(folder));
}

/**
 * The bench file at `path`, and those of `files` in bench and test folders that the measured code does not import. A
 * folder of the sources may be called `spec` or `perf` too, and an in-source bench file is measured code. So are set-up files.
 */
export function workloadAmong(
  files: string[],
  { path, source, imports }: { path: string; source: string; imports: Record<string, Record<string, string>> },
  setUpFiles: string[] = [],
): string[] {
  const code = new Set(files.filter((name) => name !== path && (!isWorkload(name) || setUpFiles.includes(name))));
  if (isInSource(source)) for (const imported of Object.values(imports[path] ?? {})) code.add(imported);
  code.delete(path);
  for (const name of code)
    for (const imported of Object.values(imports[name] ?? {})) if (imported !== path) code.add(imported);
  return files.filter((name) => !code.has(name));
}
