import { join } from 'node:path';
import { isRecord } from '../../core/util.js';
import { junitPath, type Placement } from './gitlab.js';
import { includesOf, type Keys, listOf, readConfig } from './gitlab-config.js';
import type { Site } from './site.js';

export const MAIN_FILE = '.gitlab-ci.yml';

/** A project's pipeline, and how our jobs fit into it. */
export interface Pipeline extends Placement {
  exists: boolean;
  /** The file that has this project's jobs already. */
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
    prefix: freePrefix(site.name, keys),
    stage: stageIn(keys, isPartial),
    gateIn: files.size > 0 ? pipelineKinds(keys, isPartial) : ['merge request'],
  };
}

/** GitLab merges jobs of one name without a word. */
function freePrefix(name: string, keys: Keys): string {
  const isTaken = (prefix: string) => [`.${prefix}`, `${prefix}-gate`, `${prefix}-ratchet`].some((job) => job in keys);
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
