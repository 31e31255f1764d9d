// biome-ignore-all lint/suspicious/noTemplateCurlyInString: ${{ }} is the syntax of a workflow
import { posix } from 'node:path';
import { snapshotsPathOf } from '../../baseline/store/snapshots.js';
import { REPORT_FOLDER, SHARDS_FOLDER } from '../ci/names.js';
import { commandOf, commentCommandOf, type JobOptions, runtimeFlagOf, TIMEOUT_MINUTES } from './jobs.js';
import type { GatedRuntime } from './runtimes.js';
import type { Site } from './site.js';
import { indented, lines, list, scalar } from './yaml.js';

const IS_FOR_GATE = "github.event_name == 'pull_request' || github.event_name == 'merge_group'";
const IS_FOR_RATCHET = "github.event_name == 'push' || github.event_name == 'schedule'";

/** A filter that matches just this path, branch or workflow. */
const literal = (name: string) => name.replace(/[*?+[\]!\\]/g, '\\$&');
const titleOf = ({ folder }: Site) => (folder === '.' ? 'Benchmarks' : `Benchmarks of ${folder}`);
const pathIn = ({ folder }: Site, path: string) => scalar(posix.join(folder, path));

/** Several runtimes are a matrix. A browser needs no step, since GitHub's Ubuntu runners have Chrome and Firefox. */
const hasMatrix = ({ runtimes }: Site) => runtimes.length > 1;
/** What the names of a runtime's artifacts and caches start with. */
const prefixOf = (site: Site, runtime = '${{ matrix.runtime }}') =>
  hasMatrix(site) ? `${site.name}-${runtime}` : site.name;

export function githubWorkflow(site: Site, options: JobOptions): string {
  const baselines = site.runtimes
    .map(({ metrics }) => literal(posix.join(site.folder, metrics)))
    .flatMap((metrics) => [metrics, `${snapshotsPathOf(metrics)}/**`]);
  const jobs = [
    options.shards > 1 && shardJob(site, options),
    job(site, 'gate', options),
    job(site, 'ratchet', options),
  ];
  return `name: ${scalar(titleOf(site))}

on:
  pull_request:
  merge_group:
  push:
    branches:
      - ${scalar(literal(site.branch))}
    paths-ignore: # The ratchet's own commit changes only these.
${indented(6, list(baselines))}
  schedule:
    - cron: 17 3 * * 1 # A full run, each week.

permissions:
  contents: read

concurrency:
  group: ${site.name}-\${{ github.event_name }}-\${{ github.ref }}
  cancel-in-progress: \${{ github.event_name == 'pull_request' }}
${defaultsOf(site)}
jobs:
${indented(2, jobs.filter(Boolean).join('\n\n'))}
`;
}

/** A workflow of its own, since only that gets a token which can write when the pull request is from a fork. */
export function githubCommentWorkflow(site: Site): string {
  const steps = lines(setUp(site, 1), ...site.runtimes.map((runtime) => commentSteps(site, runtime)));
  return `# This runs only the code of the default branch, and reads the gate's report as untrusted text.
name: ${scalar(`${titleOf(site)} (comment)`)}

on:
  workflow_run:
    workflows:
      - ${scalar(literal(titleOf(site)))}
    types: [completed]

permissions:
  actions: read
  contents: read
  pull-requests: write

concurrency: ${site.name}-comment-\${{ github.event.workflow_run.head_repository.id }}-\${{ github.event.workflow_run.head_branch }}
${defaultsOf(site)}
jobs:
  comment:
    if: github.event.workflow_run.event == 'pull_request'
    runs-on: ubuntu-latest
    timeout-minutes: ${TIMEOUT_MINUTES.comment}
    steps:
${indented(6, steps)}
`;
}

function commentSteps(site: Site, runtime: GatedRuntime): string {
  const folder = hasMatrix(site) ? `report-${runtime.name}` : 'report';
  return `- uses: actions/download-artifact@v8
  continue-on-error: true # The comment then says that there is no result.
  with:
    name: ${prefixOf(site, runtime.name)}-report
    path: \${{ runner.temp }}/${folder}
    run-id: \${{ github.event.workflow_run.id }}
    github-token: \${{ github.token }}
${run(commentCommandOf(site, runtime, `"$RUNNER_TEMP/${folder}/report.json"`), 'github.token')}`;
}

function runtimeFlagIn(site: Site): string | undefined {
  if (!hasMatrix(site)) return runtimeFlagOf(site.runtimes[0]);
  const byPath = site.runtimes.find(({ hasPath }) => hasPath);
  if (!byPath) return '--runtime ${{ matrix.runtime }}';
  return `\${{ matrix.runtime != '${byPath.name}' && format('--runtime {0}', matrix.runtime) || '' }}`;
}

/** Empty for a job that runs once. */
function strategyOf(site: Site, shards = 1): string {
  const indexes = Array.from({ length: shards }, (_, index) => `- ${index + 1}`);
  const matrix = lines(
    hasMatrix(site) && `runtime: [${site.runtimes.map(({ name }) => name).join(', ')}]`,
    shards > 1 && `index:\n${indented(2, lines(...indexes))}`,
  );
  return matrix && `strategy:\n  fail-fast: false\n  matrix:\n${indented(4, matrix)}`;
}

function defaultsOf({ folder }: Site): string {
  return folder === '.' ? '' : `\ndefaults:\n  run:\n    working-directory: ${scalar(folder)}\n`;
}

function job(site: Site, name: 'gate' | 'ratchet', options: JobOptions): string {
  const isGate = name === 'gate';
  const merges = options.shards > 1;
  const condition = isGate ? IS_FOR_GATE : IS_FOR_RATCHET;
  const download = `- uses: actions/download-artifact@v8
  with:
    pattern: ${prefixOf(site)}-shard-*
    path: ${pathIn(site, SHARDS_FOLDER)}
    merge-multiple: true`;
  const steps = lines(
    setUp(site, isGate ? 2 : 1),
    merges ? download : cache(site),
    run(
      commandOf(site, name, options, { runtimeFlag: runtimeFlagIn(site) }),
      isGate ? 'github.token' : 'secrets.BENCH_TOKEN || github.token',
    ),
    upload(site, `${prefixOf(site)}-report`, REPORT_FOLDER),
  );
  return lines(
    `${name}:`,
    // GitHub counts a skipped job as passed, so this job runs even where a shard has failed or was cancelled.
    merges ? `  needs: shard\n  if: always() && (${condition})` : `  if: ${condition}`,
    '  runs-on: ubuntu-latest',
    `  timeout-minutes: ${TIMEOUT_MINUTES[name]}`,
    indented(2, strategyOf(site)),
    !isGate && '  permissions:\n    contents: write\n    pull-requests: write',
    '  steps:',
    indented(4, steps),
  );
}

function shardJob(site: Site, options: JobOptions): string {
  // job-total counts the jobs of all runtimes.
  const count = hasMatrix(site) ? options.shards : '${{ strategy.job-total }}';
  const part = { runtimeFlag: runtimeFlagIn(site), shard: `\${{ matrix.index }}/${count}` };
  const steps = lines(
    setUp(site, 2),
    cache(site, '${{ matrix.index }}-'),
    run(commandOf(site, 'gate', options, part), 'github.token', IS_FOR_GATE),
    run(commandOf(site, 'ratchet', options, part), 'github.token', IS_FOR_RATCHET),
    upload(site, `${prefixOf(site)}-shard-\${{ matrix.index }}`, SHARDS_FOLDER),
  );
  return `shard:
  runs-on: ubuntu-latest
  timeout-minutes: ${TIMEOUT_MINUTES.ratchet}
${indented(2, strategyOf(site, options.shards))}
  steps:
${indented(4, steps)}`;
}

function setUp({ hasSubmodules, node, install, installFolder, folder }: Site, depth: number): string {
  // The depth holds for submodules too, and an earlier commit may need any commit of theirs.
  const history = hasSubmodules ? 'fetch-depth: 0\nsubmodules: recursive' : `fetch-depth: ${depth}`;
  return lines(
    `- uses: actions/checkout@v7
  with:
${indented(4, history)}
    persist-credentials: false
- uses: actions/setup-node@v7
  with:
    ${node.file ? `node-version-file: ${scalar(node.file)}` : `node-version: ${node.version}`}
    package-manager-cache: false`,
    install.length === 1 ? `- run: ${install[0]}` : `- run: |\n${indented(4, lines(...install))}`,
    installFolder !== folder && `  working-directory: ${scalar(installFolder)}`,
  );
}

/** After the install, so that a job which fails there has no earlier job's report to upload. */
function cache(site: Site, part = ''): string {
  return `- uses: actions/cache@v5
  with:
    path: ${pathIn(site, '.bench')}
    key: ${prefixOf(site)}-${part}\${{ github.sha }}
    restore-keys: ${prefixOf(site)}-${part}`;
}

/** Only this step is given the token, and the command passes it on to git alone. */
function run(command: string, token: string, condition?: string): string {
  return lines(`- run: ${command}`, condition && `  if: ${condition}`, `  env:\n    BENCH_TOKEN: \${{ ${token} }}`);
}

function upload(site: Site, name: string, folder: string): string {
  return `- uses: actions/upload-artifact@v7
  if: \${{ !cancelled() }}
  with:
    name: ${name}
    path: ${pathIn(site, folder)}
    include-hidden-files: true
    overwrite: true`;
}
