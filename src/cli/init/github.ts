import { posix } from 'node:path';
import { snapshotsPathOf } from '../../baseline/store/snapshots.js';
import { gateScript, indented, landScript, quoted, RATCHET_SUBJECT } from './scripts.js';
import type { Site } from './site.js';

const OPEN_PULL_REQUEST = `if [ -z "$(gh pr list --head "$proposal" --base "$branch" --json number --jq '.[].number')" ]; then
  gh pr create --head "$proposal" --base "$branch" --title '${RATCHET_SUBJECT}' --body 'Merge this to move the baseline.' ||
    echo "::warning::Open a pull request from $proposal, or let Actions create them under Settings > Actions > General."
fi`;

/** A filter that matches just this path or branch. */
const literal = (name: string) => name.replace(/[*?+[\]!\\]/g, '\\$&');

export function githubWorkflow(site: Site): string {
  const land = landScript(site, {
    git: "git -c credential.helper='!gh auth git-credential'",
    bench: `env -u GH_TOKEN ${site.bench}`,
    reportFlags: '',
    branch: quoted(site.branch),
    userName: "'github-actions[bot]'",
    userEmail: "'41898282+github-actions[bot]@users.noreply.github.com'",
    pushOptions: '',
    openRequest: OPEN_PULL_REQUEST,
  });
  const metrics = literal(posix.join(site.folder, site.metrics));
  return `name: Benchmarks

on:
  pull_request:
  push:
    branches: [${JSON.stringify(literal(site.branch))}]
    # The ratchet's own commit changes only these.
    paths-ignore: [${JSON.stringify(metrics)}, ${JSON.stringify(`${snapshotsPathOf(metrics)}/**`)}]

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
${setUp(site, 2)}
      - name: Fail on a slowdown
        run: |
${indented(10, gateScript(site, "'HEAD^'"))}

  ratchet:
    if: github.event_name == 'push'
    runs-on: ubuntu-latest
    concurrency: ${JSON.stringify(`bench-ratchet-${site.folder}`)}
    permissions:
      contents: write
      pull-requests: write
    steps:
${setUp(site, 1)}
      - run: ${site.bench} --ratchet-metrics
      # Only this step is given the token.
      - name: Commit the baseline
        env:
          GH_TOKEN: \${{ secrets.BENCH_TOKEN || github.token }}
        run: |
${indented(10, land)}
`;
}

function setUp({ hasSubmodules, nodeMajor, install, installFolder }: Site, depth: number): string {
  // The depth holds for submodules too, and an earlier commit may need any commit of theirs.
  const history = hasSubmodules ? 'fetch-depth: 0\nsubmodules: recursive' : `fetch-depth: ${depth}`;
  return `      - uses: actions/checkout@v7
        with:
${indented(10, history)}
          persist-credentials: false
      - uses: actions/setup-node@v7
        with:
          node-version: ${nodeMajor}
      - name: Install
        working-directory: ${JSON.stringify(installFolder)}
        run: |
${indented(10, install.join('\n'))}`;
}
