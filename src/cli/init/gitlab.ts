import { posix } from 'node:path';
import type { RuntimeName } from '../../core/runtime.js';
import { commandLine } from '../../project/package-manager.js';
import { JUNIT_FILE, RATCHET_SUBJECT, RATCHET_TRAILER, REPORT_FOLDER, SHARDS_FOLDER } from '../ci/names.js';
import { commandOf, commentCommandOf, type JobOptions, runtimeFlagOf, TIMEOUT_MINUTES } from './jobs.js';
import type { GatedRuntime } from './runtimes.js';
import type { Site } from './site.js';
import { indented, lines, list, scalar } from './yaml.js';

export interface Placement {
  /** What their names start with. */
  prefix: string;
  stage: string;
  /** The kinds of pipeline that the gate runs in. */
  gateIn: (keyof typeof GATE_RULES)[];
}

const JOB_NAMES = ['gate', 'comment', 'ratchet', 'gate-shard', 'ratchet-shard'];

/** Node's images are Debian's. */
const BROWSER_PACKAGES: Partial<Record<RuntimeName, string>> = {
  chromium: 'chromium-headless-shell',
  firefox: 'firefox-esr',
};

const GATE_RULES = {
  'merge request': '$CI_PIPELINE_SOURCE == "merge_request_event"',
  branch: '$CI_COMMIT_BRANCH && $CI_COMMIT_BRANCH != $CI_DEFAULT_BRANCH',
};
const IS_OWN_COMMIT = `$CI_PIPELINE_SOURCE == "push" && $CI_COMMIT_TITLE == "${RATCHET_SUBJECT}" && $CI_COMMIT_MESSAGE =~ /${RATCHET_TRAILER}/`;

// The depth holds for submodules too, and an earlier commit may need any commit of theirs.
const WITH_SUBMODULES = `  variables:
    GIT_DEPTH: "0"
    GIT_SUBMODULE_STRATEGY: recursive`;

const quoted = (word: string) => commandLine([word], 'linux');
const pathIn = ({ folder }: Site, path: string) => posix.join(folder, path);

export const junitPath = (site: Site) => pathIn(site, JUNIT_FILE);

/** The jobs of each runtime after the first have its name in theirs. */
const prefixOf = ({ runtimes: [first] }: Site, prefix: string, { name }: GatedRuntime) =>
  name === first.name ? prefix : `${prefix}-${name}`;

/** Every name that the jobs may take. */
export function jobNamesOf(site: Site, prefix: string): string[] {
  const prefixes = site.runtimes.map((runtime) => prefixOf(site, prefix, runtime));
  return prefixes.flatMap((each) => [`.${each}`, ...JOB_NAMES.map((job) => `${each}-${job}`)]);
}

export function gitlabJobs(site: Site, placement: Placement, options: JobOptions): string {
  const { prefix, stage } = placement;
  const [first, ...others] = site.runtimes;
  // A report in the cache would be uploaded by a job that fails before it has its own.
  const cached = ['.bench/cache/', '.bench/installs/', '.bench/builds/'].map((path) => pathIn(site, path));
  const kept = [REPORT_FOLDER, ...(options.shards > 1 ? [SHARDS_FOLDER] : [])].map((path) => pathIn(site, `${path}/`));
  const common = lines(
    `.${prefix}:
  stage: ${scalar(stage)}
  needs: []
  inherit:
    default: [tags]
  image: node:${site.node.version}`,
    site.hasSubmodules && WITH_SUBMODULES,
    `  cache:
    key: ${prefix}
    paths:
${indented(6, list(cached))}
  before_script:
${indented(4, list(setUp(site, first)))}
  artifacts:
    when: always
    paths:
${indented(6, list(kept))}
    reports:
      junit: ${scalar(junitPath(site))}`,
  );
  const ratchet = `# The ratchet pushes with the job's own token. Allow that once, under
# Settings > CI/CD > Job token permissions > Allow Git push requests to the repository.
${jobs(site, 'ratchet', placement, options, first)}`;
  const ofFirst = [common, jobs(site, 'gate', placement, options, first), commentJob(site, placement), ratchet];
  const ofOthers = others.flatMap((runtime) => jobsOfOther(site, placement, options, runtime));
  return `${[...ofFirst, ...ofOthers].join('\n\n')}\n`;
}

/** They extend those of the first runtime. The comment has a job of its own, since both reports have one path. */
function jobsOfOther(site: Site, placement: Placement, options: JobOptions, runtime: GatedRuntime): string[] {
  const prefix = prefixOf(site, placement.prefix, runtime);
  const common = `.${prefix}:
  extends: .${placement.prefix}
  cache:
    key: ${prefix}
  before_script:
${indented(4, list(setUp(site, runtime)))}`;
  const comment = `${prefix}-comment:
  extends: ${placement.prefix}-comment
  needs: [${prefix}-gate]
  script:
${indented(4, list(commentScript(site, runtime)))}`;
  const jobsOf = (job: 'gate' | 'ratchet') => jobs(site, job, { ...placement, prefix }, options, runtime);
  return [common, jobsOf('gate'), comment, jobsOf('ratchet')];
}

function setUp(site: Site, { name }: GatedRuntime): string[] {
  const browser = BROWSER_PACKAGES[name];
  const ofBrowser = browser ? ['apt-get update', `apt-get install --yes --no-install-recommends ${browser}`] : [];
  return [...ofBrowser, ...installIn(site, '"$CI_PROJECT_DIR"')];
}

/** The commands that install in the checkout at `top`, and that end in the project's folder. */
function installIn({ install, installFolder, folder }: Site, top: string): string[] {
  const enter = (path: string) => `cd ${top}/${quoted(path)}`;
  return [
    ...(installFolder === '.' ? [] : [enter(installFolder)]),
    ...install,
    ...(folder === installFolder ? [] : [enter(folder)]),
  ];
}

function rulesOf(job: 'gate' | 'ratchet', { gateIn }: Placement, runsAfterFailure = false): string {
  const conditions =
    job === 'gate' ? gateIn.map((kind) => GATE_RULES[kind]) : ['$CI_COMMIT_BRANCH == $CI_DEFAULT_BRANCH'];
  const rules = conditions.map((condition) => lines(`- if: ${condition}`, runsAfterFailure && '  when: always'));
  return `rules:\n${indented(2, lines(job === 'ratchet' && `- if: ${IS_OWN_COMMIT}\n  when: never`, ...rules))}`;
}

/** The job that gives the verdict, after its shards if it has any. */
function jobs(
  site: Site,
  job: 'gate' | 'ratchet',
  placement: Placement,
  options: JobOptions,
  runtime: GatedRuntime,
): string {
  const runtimeFlag = runtimeFlagOf(runtime);
  const name = `${placement.prefix}-${job}`;
  const merges = options.shards > 1;
  const define = (title: string, ...keys: (string | false)[]) => {
    const shared = `extends: .${placement.prefix}\ntimeout: ${TIMEOUT_MINUTES[job]}m\ninterruptible: ${job === 'gate'}`;
    return `${title}:\n${indented(2, lines(shared, ...keys))}`;
  };
  const last = define(
    name,
    job === 'ratchet' && `resource_group: ${name}`,
    merges && `needs: [${name}-shard]`,
    rulesOf(job, placement, merges),
    `script:\n  - ${commandOf(site, job, options, { runtimeFlag })}`,
  );
  if (!merges) return last;
  const command = commandOf(site, job, options, { runtimeFlag, shard: '"$CI_NODE_INDEX/$CI_NODE_TOTAL"' });
  return `${define(`${name}-shard`, `parallel: ${options.shards}`, rulesOf(job, placement), `script:\n  - ${command}`)}\n\n${last}`;
}

function commentScript(site: Site, runtime: GatedRuntime): string[] {
  return [
    'trusted=$(mktemp -d)',
    `git clone --depth=1 ${site.hasSubmodules ? '--recurse-submodules ' : ''}"$CI_REPOSITORY_URL" "$trusted" && cd "$trusted"`,
    ...installIn(site, '"$trusted"'),
    commentCommandOf(site, runtime, `"$CI_PROJECT_DIR"/${quoted(pathIn(site, `${REPORT_FOLDER}/report.json`))}`),
  ];
}

function commentJob(site: Site, placement: Placement): string {
  const { prefix } = placement;
  return `# This job runs only the code of the default branch. Give it a token with the scope "api", as the masked
# variable BENCH_TOKEN. Limit that variable to the environment ${prefix}-comment, so that the gate does not get it.
${prefix}-comment:
  stage: ${scalar(placement.stage)}
  needs: [${prefix}-gate]
  inherit:
    default: [tags]
  image: node:${site.node.version}
  interruptible: true
  allow_failure: true
  environment:
    name: ${prefix}-comment
    action: verify
  variables:
    GIT_STRATEGY: none
${indented(2, rulesOf('gate', placement, true))}
  script:
${indented(4, list(commentScript(site, site.runtimes[0])))}`;
}
