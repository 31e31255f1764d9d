import { copyFileSync, existsSync, mkdirSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { oneOff } from '../../measure/estimate.js';
import { isFile } from '../../project/files/paths.js';
import { git } from '../../project/git.js';
import type { Scratch } from '../../project/scratch.js';
import { type Job, runShell } from '../../project/shell.js';
import type { Checkout } from './checkout.js';
import { isOutput } from './missing.js';

const LOCAL_SETTINGS = /(^|\/)(\.env[^/]*|\.npmrc|\.yarnrc(\.yml)?|bunfig\.toml|[^/.][^/]*\.json)$/;

/** What a package manager that started us has set would lead a command back to the working folder. */
const AWAY_FROM_WORKING_FOLDER = {
  INIT_CWD: undefined,
  PROJECT_CWD: undefined,
  NX_WORKSPACE_ROOT: undefined,
  npm_config_local_prefix: undefined,
  npm_package_json: undefined,
  // pnpm would see that node_modules has moved, and install again before each script.
  pnpm_config_verify_deps_before_run: 'false',
};

/** Runs the user's command in the revision, as in a clone of theirs. */
export async function runIn(scratch: Scratch, checkout: Checkout, job: Job): Promise<void> {
  if (!existsSync(join(checkout.top, '.git'))) {
    makeRepository(checkout);
    lendLocalSettings(checkout);
  }
  await oneOff(() => runShell(scratch, { ...job, env: AWAY_FROM_WORKING_FOLDER }));
}

/** A build may ask git for its commit or its tag, and an install may set up hooks. Only objects are shared. */
function makeRepository({ top: treeTop, commit: { top, hash } }: Checkout): void {
  const gitDir = join(treeTop, '.git');
  const run = (args: string[], input?: string) => git(treeTop, args, { gitDir, input });
  const inRepository = (name: string) => resolve(top, git(top, ['rev-parse', '--git-path', name]));
  run(['init', '--quiet', '--template=', ...(hash.length > 40 ? ['--object-format=sha256'] : [])]);
  mkdirSync(join(gitDir, 'objects', 'info'), { recursive: true });
  writeFileSync(join(gitDir, 'objects', 'info', 'alternates'), `${inRepository('objects')}\n`);
  if (existsSync(inRepository('shallow'))) copyFileSync(inRepository('shallow'), join(gitDir, 'shallow'));
  const tags = git(top, ['for-each-ref', '--format=%(objectname) %(refname)', 'refs/tags']);
  if (tags) writeFileSync(join(gitDir, 'packed-refs'), `${tags}\n`);
  writeFileSync(join(gitDir, 'HEAD'), `${hash}\n`);
  run(['read-tree', hash]);
}

function lendLocalSettings(checkout: Checkout): void {
  const { top } = checkout.commit;
  const ignored = git(top, ['ls-files', '-z', '--others', '--ignored', '--exclude-standard', '--directory']);
  for (const name of ignored.split('\0').filter((entry) => LOCAL_SETTINGS.test(entry))) {
    const path = join(top, name);
    if (!isFile(path) || checkout.has(path) || !checkout.has(dirname(path)) || isOutput(checkout, path)) continue;
    checkout.take(path);
    // If the build makes this file, it must not take it for up to date.
    utimesSync(checkout.pathOf(path), 0, 0);
  }
}
