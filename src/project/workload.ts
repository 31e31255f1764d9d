const WORKLOAD_FOLDER = /^_*(?:bench(?:es|marks?)?|perf|tests?|specs?|fixtures?)_*$/i;

/** Whether a file lies in a bench or test folder, and so says what is measured rather than being measured. */
export function isWorkload(pathFromRoot: string): boolean {
  const folders = pathFromRoot.split('/').slice(0, -1);
  return !folders.includes('node_modules') && folders.some((folder) => WORKLOAD_FOLDER.test(folder));
}

/**
 * The bench file at `path`, and those of `files` in bench and test folders that the measured code does not import. A
 * folder of the sources may be called `spec` or `perf` too.
 */
export function workloadAmong(
  files: string[],
  { path, imports }: { path: string; imports: Record<string, Record<string, string>> },
): string[] {
  const code = new Set(files.filter((name) => name !== path && !isWorkload(name)));
  for (const name of code)
    for (const imported of Object.values(imports[name] ?? {})) if (imported !== path) code.add(imported);
  return files.filter((name) => !code.has(name));
}
