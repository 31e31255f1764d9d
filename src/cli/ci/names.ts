// The names that the generated workflows and the commands in them must agree on. Paths are from the project's root.

export const REPORT_FOLDER = '.bench/report';
export const SHARDS_FOLDER = '.bench/shards';
export const JUNIT_FILE = '.bench/junit.xml';

export const RATCHET_SUBJECT = 'Ratchet the benchmarks';
/** The trailer of a ratchet's commit that names the commit which it measured. */
export const RATCHET_TRAILER = 'Measured-commit';

/** Tells a project's workflow, jobs and branch from those of others in its repository. `folder` is from the top. */
export function projectNameOf(folder: string): string {
  return folder === '.' || folder === '' ? 'bench' : `bench-${folder.replace(/\W+/g, '-')}`;
}
