// `bench ci comment` has a token that may write. So it loads no settings, and runs no code of the project.
import { lstatSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { messageOf, UserError } from '../../core/errors.js';
import type { Outcome } from '../../core/report.js';
import { DEFAULT_RUNTIME, type RuntimeName } from '../../core/runtime.js';
import { findUp, portable, quietly } from '../../project/files/paths.js';
import { commentOn } from '../../report/comment/comment.js';
import { parseReport, type UntrustedReport } from '../../report/comment/schema.js';
import { logSafe } from '../../report/text.js';
import { keepComment, type NoThread, type Thread } from './comment-thread.js';
import { githubThread } from './github-api.js';
import { gitlabThread } from './gitlab-api.js';
import type { Timing } from './http.js';

const MAX_REPORT_MB = 32;

const DONE = {
  posted: 'Commented on',
  edited: 'Updated the comment on',
  current: 'The comment is up to date on',
  none: 'There is nothing to say on',
};

interface Options extends Timing {
  /** Each runtime has a comment of its own. The report has no say in that, since it could then replace another's. */
  runtime?: RuntimeName;
  env?: NodeJS.ProcessEnv;
  cwd?: string;
  print?: (line: string) => void;
}

/** Posts or updates the comment for the report at `path`. It always passes, since the verdict is the gate's to give. */
export async function commentCommand(path: string, options: Options = {}): Promise<Outcome> {
  const { env = process.env, cwd = process.cwd(), print = (line) => process.stderr.write(`${line}\n`) } = options;
  const warn = (text: string) =>
    print(env.GITHUB_ACTIONS ? `::warning::${logSafe(text).replaceAll('%', '%25')}` : `warning: ${logSafe(text)}`);
  try {
    const thread = await findThread(env, options);
    if ('reason' in thread) {
      print(logSafe(`No comment is needed. ${thread.reason}`));
      return 'passed';
    }
    const { report, fault } = readReport(resolve(cwd, path));
    if (fault) warn(`The report ${path} ${fault}. The gate's log may say why.`);

    const folder = portable(findUp(cwd, '.git') ?? env.GITHUB_WORKSPACE ?? env.CI_PROJECT_DIR ?? cwd, cwd);
    const runtime = options.runtime === DEFAULT_RUNTIME ? undefined : options.runtime;
    const marker = `<!-- ratchet-bench comment for /${encodeURI(folder)}${runtime ? ` on ${runtime}` : ''} -->`;
    const { text, isNews } = commentOn(report, { ...thread, folder, runtime });
    print(`${DONE[await keepComment(thread, marker, text, isNews)]} ${thread.name}.`);
  } catch (error) {
    warn(`Could not comment. ${messageOf(error)}`);
  }
  return 'passed';
}

function findThread(env: NodeJS.ProcessEnv, timing: Timing): Promise<Thread | NoThread> {
  if (env.GITHUB_ACTIONS) return githubThread(env, timing);
  if (env.GITLAB_CI) return gitlabThread(env, timing);
  throw new UserError(
    'This command works in a job of GitHub Actions or GitLab CI. Neither GITHUB_ACTIONS nor GITLAB_CI is set.',
  );
}

function readReport(path: string): { report?: UntrustedReport; fault?: string } {
  const stats = quietly(() => lstatSync(path));
  if (!stats) return { fault: 'is missing' };
  // An artifact can hold a link to any file of this machine.
  if (!stats.isFile()) return { fault: 'is not a plain file' };
  if (stats.size > MAX_REPORT_MB * 1e6) return { fault: `is over ${MAX_REPORT_MB} MB` };
  const report = parseReport(quietly(() => readFileSync(path, 'utf8')) ?? '');
  return report ? { report } : { fault: 'is not what --format json writes' };
}
