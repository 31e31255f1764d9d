import { commandLine } from '../report/shell.js';
import type { Site } from './site.js';

const quoted = (word: string) => commandLine([word], 'linux');
const indented = (depth: number, lines: string[]) => lines.map((line) => ' '.repeat(depth) + line).join('\n');

/** Until the main branch has a baseline, a change is measured against the commit that it is based on. */
function gate({ bench, metrics }: Site, base: string, extra = '', fetch: string[] = []): string[] {
  return [
    `if [ -f ${quoted(metrics)} ]; then`,
    `  ${bench}${extra}`,
    'else',
    ...fetch.map((line) => `  ${line}`),
    `  ${bench} --against ${base}${extra}`,
    'fi',
  ];
}

function commitBaseline({ metrics }: Site, name: string, email: string, branch: string, git = 'git'): string[] {
  const stem = metrics.replace(/\.json$/, '');
  return [
    `git add --all -- ${quoted(metrics)}`,
    `git add --all -- ${quoted(`${stem}.snapshots`)} 2>/dev/null || true`,
    'if ! git diff --cached --quiet; then',
    `  git config user.name ${name}`,
    `  git config user.email ${email}`,
    "  git commit -m 'Ratchet the benchmarks [skip ci]'",
    `  ${git} pull --rebase --autostash origin ${branch}`,
    `  ${git} push origin HEAD:${branch}`,
    'fi',
  ];
}

export function githubWorkflow(site: Site): string {
  const setUp = (depth: number) => `      - uses: actions/checkout@v4
        with:
          fetch-depth: ${depth}
          persist-credentials: false
      - uses: actions/setup-node@v4
        with:
          node-version: ${process.versions.node.split('.')[0]}
      - run: ${site.install}
        working-directory: ${JSON.stringify(site.installFolder)}`;
  const commit = commitBaseline(
    site,
    "'github-actions[bot]'",
    "'41898282+github-actions[bot]@users.noreply.github.com'",
    quoted(site.branch),
    "git -c credential.helper='!gh auth git-credential'",
  );
  return `name: Benchmarks

on:
  pull_request:
  push:
    branches: [${JSON.stringify(site.branch)}]

permissions:
  contents: read

defaults:
  run:
    working-directory: ${JSON.stringify(site.folder)}

jobs:
  gate:
    if: github.event_name == 'pull_request'
    runs-on: ubuntu-latest
    steps:
${setUp(2)}
      - name: Fail on a slowdown
        run: |
${indented(10, gate(site, "'HEAD^'"))}

  ratchet:
    if: github.event_name == 'push'
    runs-on: ubuntu-latest
    concurrency: ${JSON.stringify(`bench-ratchet-${site.folder}`)}
    permissions:
      contents: write
    steps:
${setUp(1)}
      - run: ${site.bench} --ratchet-metrics
      # Only this step is given the token.
      - name: Commit the baseline
        env:
          GH_TOKEN: \${{ github.token }}
        run: |
${indented(10, commit)}
`;
}

export function gitlabPipeline(site: Site): string {
  const junit = ' --format junit=.bench/junit.xml';
  const base = '"$CI_MERGE_REQUEST_DIFF_BASE_SHA"';
  const commit = commitBaseline(site, '"$GITLAB_USER_NAME"', '"$GITLAB_USER_EMAIL"', '"$CI_DEFAULT_BRANCH"');
  return `.bench:
  image: node:${process.versions.node.split('.')[0]}
  before_script:
    - |
${indented(6, [`cd "$CI_PROJECT_DIR"/${quoted(site.installFolder)}`, site.install, `cd "$CI_PROJECT_DIR"/${quoted(site.folder)}`])}
  artifacts:
    when: always
    reports:
      junit: ${JSON.stringify(`${site.folder}/.bench/junit.xml`.replace(/^\.\//, ''))}

bench-gate:
  extends: .bench
  rules:
    - if: $CI_PIPELINE_SOURCE == "merge_request_event"
  script:
    - |
${indented(6, gate(site, base, junit, [`git fetch --depth=1 origin ${base}`]))}

# This job pushes with its own short-lived token. Allow that once, under
# Settings > CI/CD > Job token permissions > Allow Git push requests to the repository.
bench-ratchet:
  extends: .bench
  resource_group: bench-ratchet
  rules:
    - if: $CI_COMMIT_BRANCH == $CI_DEFAULT_BRANCH
  script:
    - ${site.bench} --ratchet-metrics${junit}
    - |
${indented(6, commit)}
`;
}
