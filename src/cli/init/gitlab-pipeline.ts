import { join } from 'node:path';
import fastGlob from 'fast-glob';
import { parseAllDocuments } from 'yaml';
import { messageOf, UserError } from '../../core/errors.js';
import { isRecord } from '../../core/util.js';
import { readText } from '../../project/files/read.js';
import { jobNamesOf, junitPath, type Placement } from './gitlab.js';
import type { Site } from './site.js';

export const MAIN_FILE = '.gitlab-ci.yml';

type Keys = Record<string, unknown>;

/** A project's pipeline, and how our jobs fit into it. */
interface Pipeline extends Placement {
  exists: boolean;
  installedIn: string | undefined;
  /** What the main file includes. */
  includes: string[];
  unread: string[];
}

const STAGE_PREFERENCES = [/bench|perf/i, /^test$/, /test|check|verify/i, /^[^.]/];
const FOR_MERGE_REQUESTS = /==\s*["']merge_request_event|\$CI_MERGE_REQUEST_I?ID\b(?!\s*==\s*(null|""|''))/;

const keysOf = (value: unknown): Keys => (isRecord(value) ? value : {});

export function surveyPipeline(site: Site): Pipeline {
  const { files, unread } = readConfig(site.top, MAIN_FILE);
  const keys: Keys = Object.assign({}, ...[...files.values()].reverse());
  const isOurs = (job: unknown) => keysOf(keysOf(keysOf(job).artifacts).reports).junit === junitPath(site);
  const [installed] = [...files].find(([, jobs]) => Object.values(jobs).some(isOurs)) ?? [];
  const isPartial = unread.length > 0;
  return {
    exists: files.size > 0,
    installedIn: installed && join(site.top, installed),
    includes: includesOf(files.get(MAIN_FILE) ?? {}),
    unread,
    prefix: freePrefix(site, keys),
    stage: stageIn(keys, isPartial),
    gateIn: files.size > 0 ? pipelineKinds(keys, isPartial) : ['merge request'],
  };
}

/** GitLab merges jobs of one name without a word. */
function freePrefix(site: Site, keys: Keys): string {
  const { name } = site;
  const isTaken = (prefix: string) => jobNamesOf(site, prefix).some((job) => job in keys);
  let prefix = name;
  for (let count = 2; isTaken(prefix); count++) prefix = `${name}-${count}`;
  return prefix;
}

/** `.post` is the fallback because every pipeline has it. */
function stageIn({ stages }: Keys, isPartial: boolean): string {
  if (!stages) return isPartial ? '.post' : 'test';
  const names = listOf(stages).map(String);
  return STAGE_PREFERENCES.flatMap((pattern) => names.filter((name) => pattern.test(name)))[0] ?? '.post';
}

/** A job that asks for a kind of pipeline which the project does not use starts a second one, or never runs. */
function pipelineKinds(keys: Keys, isPartial: boolean): Placement['gateIn'] {
  const workflow = keysOf(keys.workflow);
  const deciders = workflow.rules ? [workflow] : jobsInUse(keys);
  if (deciders.some(asksForMergeRequests)) return ['merge request'];
  // Workflow rules choose among the two by themselves.
  return workflow.rules || isPartial ? ['merge request', 'branch'] : ['branch'];
}

/** The jobs, and the hidden ones that they draw on by `extends` or `!reference`. */
function jobsInUse(keys: Keys): Keys[] {
  const names = new Set(Object.keys(keys).filter((name) => !name.startsWith('.')));
  for (const name of names) {
    const job = keysOf(keys[name]);
    for (const base of listOf([job.extends, job.rules])) if (typeof base === 'string') names.add(base);
  }
  return [...names].map((name) => keysOf(keys[name]));
}

function asksForMergeRequests({ rules, only }: Keys): boolean {
  if (listOf(isRecord(only) ? only.refs : only).includes('merge_requests')) return true;
  return listOf(rules)
    .map(keysOf)
    .some((rule) => rule.when !== 'never' && FOR_MERGE_REQUESTS.test(String(rule.if)));
}

/** A pipeline's file and all that it includes. */
interface Config {
  /** By their paths from the top. A file's keys override those of the files after it. */
  files: Map<string, Keys>;
  /** The includes that are not in the repository, and may set stages or workflow rules. */
  unread: string[];
}

/** These templates of GitLab's add jobs and no more. */
const JOB_TEMPLATE = /^(Jobs|Security)\//;

/** GitLab takes one value for a list, and flattens lists to this depth. */
const listOf = (value: unknown): unknown[] => [value ?? []].flat(10);

function readConfig(top: string, path: string, config: Config = { files: new Map(), unread: [] }): Config {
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
function includesOf({ include }: Keys): string[] {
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
    return keysOf(document?.toJS({ maxAliasCount: 10_000 }));
  } catch (error) {
    throw new UserError(
      `${path} is not valid YAML, so the benchmark jobs cannot be added. Mend it, and run init again: ${messageOf(error)}`,
    );
  }
}
