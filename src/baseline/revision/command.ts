import { constants, copyFileSync, existsSync, mkdirSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { oneOff } from '../../measure/estimate.js';
import { isFile } from '../../project/files/paths.js';
import { git } from '../../project/git.js';
import { type Job, runShell } from '../../project/shell.js';
import type { Context } from '../../run/context.js';
import type { Checkout } from './checkout.js';
import { isOutput } from './output.js';

const LOCAL_SETTINGS = /(^|\/)(\.env[^/]*|\.npmrc|\.yarnrc(\.yml)?|bunfig\.toml|[^/.][^/]*\.json)$/;

/** What a package manager that started us has set would lead a command back to today's tree. */
const AWAY_FROM_TODAY = {
  INIT_CWD: undefined,
  PROJECT_CWD: undefined,
  NX_WORKSPACE_ROOT: undefined,
  npm_config_local_prefix: undefined,
  npm_package_json: undefined,
  // pnpm would see that node_modules has moved, and install again before each script.
  pnpm_config_verify_deps_before_run: 'false',
};

/** Runs the user's command in the old tree, as in a clone of theirs. */
export async function runInOld(context: Context, checkout: Checkout, job: Job): Promise<void> {
  if (!existsSync(join(checkout.oldTop, '.git'))) {
    makeRepository(checkout);
    lendLocalSettings(checkout, context.project.root);
  }
  await oneOff(() => runShell(context.scratch, { ...job, env: AWAY_FROM_TODAY }));
}

/** A build may ask git for its commit or its tag, and an install may set up hooks. Only objects are shared. */
function makeRepository({ oldTop, commit: { top, hash } }: Checkout): void {
  const gitDir = join(oldTop, '.git');
  const run = (args: string[], input?: string) => git(oldTop, args, { gitDir, input });
  const todays = (name: string) => resolve(top, git(top, ['rev-parse', '--git-path', name]));
  run(['init', '--quiet', '--template=', ...(hash.length > 40 ? ['--object-format=sha256'] : [])]);
  mkdirSync(join(gitDir, 'objects', 'info'), { recursive: true });
  writeFileSync(join(gitDir, 'objects', 'info', 'alternates'), `${todays('objects')}\n`);
  if (existsSync(todays('shallow'))) copyFileSync(todays('shallow'), join(gitDir, 'shallow'));
  const tags = git(top, ['for-each-ref', '--format=%(objectname) %(refname)', 'refs/tags']);
  if (tags) writeFileSync(join(gitDir, 'packed-refs'), `${tags}\n`);
  writeFileSync(join(gitDir, 'HEAD'), `${hash}\n`);
  run(['read-tree', hash]);
}

function lendLocalSettings(checkout: Checkout, root: string): void {
  const { top } = checkout.commit;
  const ignored = git(top, ['ls-files', '-z', '--others', '--ignored', '--exclude-standard', '--directory']);
  for (const name of ignored.split('\0').filter((one) => LOCAL_SETTINGS.test(one))) {
    const path = join(top, name);
    if (!isFile(path) || checkout.has(path) || !checkout.has(dirname(path)) || isOutput(checkout, root, path)) continue;
    copyFileSync(path, checkout.inOld(path), constants.COPYFILE_EXCL);
    // If the build makes this file, it must not take it for up to date.
    utimesSync(checkout.inOld(path), 0, 0);
  }
}
