const WORKLOAD_FOLDER = /^_*(?:bench(?:es|marks?)?|perf|tests?|specs?|fixtures?)_*$/i;

/** Whether a file lies in a bench or test folder, and so says what is measured rather than being measured. */
export function isWorkload(pathFromRoot: string): boolean {
  const folders = pathFromRoot.split('/').slice(0, -1);
  return !folders.includes('node_modules') && folders.some((folder) => WORKLOAD_FOLDER.test(folder));
}
