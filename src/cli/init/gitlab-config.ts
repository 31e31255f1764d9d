import { join } from 'node:path';
import fastGlob from 'fast-glob';
import { parseAllDocuments } from 'yaml';
import { messageOf, UserError } from '../../core/errors.js';
import { isRecord } from '../../core/util.js';
import { readText } from '../../project/files/read.js';

export type Keys = Record<string, unknown>;

/** A pipeline's file and all that it includes. */
export interface Config {
  /** By their paths from the top. A file's keys override those of the files after it. */
  files: Map<string, Keys>;
  /** The includes that are not in the repository, and may set stages or workflow rules. */
  unread: string[];
}

/** These templates of GitLab's add jobs and no more. */
const JOB_TEMPLATE = /^(Jobs|Security)\//;

/** GitLab takes one value for a list, and flattens lists to this depth. */
export const listOf = (value: unknown): unknown[] => [value ?? []].flat(10);

export function readConfig(top: string, path: string, config: Config = { files: new Map(), unread: [] }): Config {
  const text = config.files.has(path) ? undefined : readText(join(top, path), path);
  if (text === undefined) return config;
  const keys = parseKeys(text, path);
  config.files.set(path, keys);
  for (const include of includesOf(keys).reverse()) {
    const found = matchesOf(top, include);
    for (const file of found) readConfig(top, file, config);
    if (found.length === 0 && !JOB_TEMPLATE.test(include)) config.unread.push(include);
  }
  return config;
}

/** A local include is given as its path from the top, and any other by what it names. */
export function includesOf({ include }: Keys): string[] {
  return listOf(include).map((entry) => {
    const name = isRecord(entry)
      ? (entry.local ?? entry.template ?? entry.project ?? entry.component ?? entry.remote)
      : entry;
    return String(name).replace(/^\.?\//, '');
  });
}

function matchesOf(top: string, include: string): string[] {
  if (!/\.ya?ml$/.test(include) || include.includes('://')) return [];
  // To GitLab, `**.yml` reaches into folders.
  return fastGlob.sync(include.replace(/\*\*(?!\/)/g, '**/*'), { cwd: top, dot: true, ignore: ['**/node_modules'] });
}

function parseKeys(text: string, path: string): Keys {
  // A first document, if there are two, declares the file's inputs.
  const document = parseAllDocuments(text, { merge: true, uniqueKeys: false, logLevel: 'silent' }).at(-1);
  try {
    if (document?.errors[0]) throw document.errors[0];
    const keys: unknown = document?.toJS({ maxAliasCount: 10_000 });
    return isRecord(keys) ? keys : {};
  } catch (error) {
    throw new UserError(`${path} is not valid YAML, so no jobs can be fitted into it: ${messageOf(error)}`);
  }
}
