import { posix } from 'node:path';
import { gateScript, indented, landScript, quoted, RATCHET_SUBJECT, RATCHET_TRAILER, UNSHALLOW } from './scripts.js';
import type { Site } from './site.js';

export interface Placement {
  /** What their names start with. */
  prefix: string;
  stage: string;
  /** The kinds of pipeline that the gate runs in. */
  gateIn: (keyof typeof GATE_RULES)[];
}

const GATE_RULES = {
  'merge request': '$CI_PIPELINE_SOURCE == "merge_request_event"',
  branch: '$CI_COMMIT_BRANCH && $CI_COMMIT_BRANCH != $CI_DEFAULT_BRANCH',
};

const JUNIT = ' --format junit=.bench/junit.xml';

/** A branch pipeline is not told its base. */
const FIND_BASE = [
  `if [ -n "\${CI_MERGE_REQUEST_DIFF_BASE_SHA:-}" ]; then`,
  '  base=$CI_MERGE_REQUEST_DIFF_BASE_SHA',
  '  git cat-file -e "$base" 2>/dev/null || git fetch --depth=1 origin "$base"',
  'else',
  `  git fetch ${UNSHALLOW} origin "refs/heads/$CI_DEFAULT_BRANCH" "$(git rev-parse HEAD)"`,
  '  base=$(git merge-base FETCH_HEAD HEAD)',
  'fi',
];

// The depth holds for submodules too, and an earlier commit may need any commit of theirs.
const WITH_SUBMODULES = `
  variables:
    GIT_DEPTH: "0"
    GIT_SUBMODULE_STRATEGY: recursive`;

export const junitPath = ({ folder }: Site) => posix.join(folder, '.bench/junit.xml');

export function gitlabJobs(site: Site, { prefix, stage, gateIn }: Placement): string {
  const enter = (folder: string) => `cd "$CI_PROJECT_DIR"/${quoted(folder)}`;
  const land = landScript(site, {
    git: 'git',
    bench: site.bench,
    reportFlags: JUNIT,
    branch: '$CI_DEFAULT_BRANCH',
    userName: '"$GITLAB_USER_NAME"',
    userEmail: '"$GITLAB_USER_EMAIL"',
    pushOptions:
      ' \\\n    -o merge_request.create -o merge_request.target="$branch" -o merge_request.remove_source_branch',
    openRequest: '',
  });
  return `.${prefix}:
  stage: ${JSON.stringify(stage)}
  needs: []
  inherit:
    default: [tags]
  image: node:${site.nodeMajor}${site.hasSubmodules ? WITH_SUBMODULES : ''}
  before_script:
    - |
${indented(6, [enter(site.installFolder), ...site.install, enter(site.folder)].join('\n'))}
  artifacts:
    when: always
    reports:
      junit: ${JSON.stringify(junitPath(site))}

${prefix}-gate:
  extends: .${prefix}
  rules:
${gateIn.map((kind) => `    - if: ${GATE_RULES[kind]}`).join('\n')}
  script:
    - |
${indented(6, gateScript(site, '"$base"', JUNIT, FIND_BASE))}

# This job pushes with its own short-lived token. Allow that once, under
# Settings > CI/CD > Job token permissions > Allow Git push requests to the repository.
${prefix}-ratchet:
  extends: .${prefix}
  resource_group: ${prefix}-ratchet
  rules:
    - if: $CI_COMMIT_TITLE == "${RATCHET_SUBJECT}" && $CI_COMMIT_MESSAGE =~ /${RATCHET_TRAILER}/
      when: never
    - if: $CI_COMMIT_BRANCH == $CI_DEFAULT_BRANCH
  script:
    - ${site.bench} --ratchet-metrics${JUNIT}
    - |
${indented(6, land)}
`;
}
