import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { UserError } from '../model/errors.js';
import type { Wanted } from '../model/request.js';
import type { Result } from '../model/result.js';
import { discover } from '../project/discover.js';
import type { Context } from './context.js';
import { Filters } from './filters.js';
import { type Case, identityOf, loadSuite, type Suite } from './load.js';

export interface Selection {
  /** Every bench file of the project, and all that those which were loaded declare. */
  files: string[];
  suite: Suite;
  /** What matched the filters, whether it is to be run or not. */
  matched: Case[];
  runnable: Case[];
  skipped: Result[];
  failures: Result[];
  notes: string[];
}

const SKIP_REASONS = { skip: 'skipped', todo: 'todo', unfocused: 'left out by .only' };

/** Finds the benchmarks that a command is about. */
export async function select(context: Context, { filters: texts, ignored }: Wanted): Promise<Selection> {
  const { root } = context.project;
  const files = await discover(root, context.settings);
  if (files.length === 0) {
    throw new UserError(`No bench files found in ${root}: nothing matches ${context.settings.include.join(', ')}.`);
  }
  const filters = new Filters(texts, root, context.cwd, files);
  const suite = await loadSuite(context, filters.files);
  const { matched, unused } = filters.apply(suite.cases, ({ file }) => file.path);
  // A file that did not load might have held a match.
  const named = new Set(filters.apply(suite.failures, ({ file }) => file ?? '').matched);
  const failures = suite.failures.filter((failure) => failure.id === failure.file || named.has(failure));

  const runs = (one: Case) => runsUnder({ ignored }, one);
  const skipped = (ignored ? [] : matched.filter((one) => !runs(one))).map((one): Result => {
    return {
      ...identityOf(one),
      status: 'skipped',
      reason: SKIP_REASONS[one.declaration.mode as keyof typeof SKIP_REASONS],
    };
  });
  const notes = failures.length > 0 ? [] : unused.map((text) => unmatched(text, context.cwd));
  if (matched.length === 0 && failures.length === 0)
    throw new UserError(`${notes.join('\n')}\nbench --list shows every id.`);
  return { files, suite, matched, runnable: matched.filter(runs), skipped, failures, notes };
}

export function runsUnder({ ignored }: Pick<Wanted, 'ignored'>, { declaration: { mode } }: Case): boolean {
  return ignored ? mode === 'skip' : mode === 'run' || mode === 'only';
}

function unmatched(text: string, cwd: string): string {
  const hint =
    /\.[cm]?[jt]sx?$/.test(text) && existsSync(resolve(cwd, text))
      ? ' That file is outside "include", or excluded.'
      : '';
  return `No benchmark matches "${text}".${hint}`;
}

export function requireRunnable({ runnable, failures }: Selection, { ignored }: Wanted): void {
  if (runnable.length > 0 || failures.length > 0) return;
  throw new UserError(
    ignored
      ? 'Nothing to run: no benchmark that matches is skipped.'
      : 'Nothing to run: every benchmark that matches is skipped. --ignored runs those.',
  );
}

/** The results of a run, with those that the selection settled by itself. */
export function inDeclaredOrder(measured: Result[], { matched, skipped, failures }: Selection): Result[] {
  const byId = new Map([...measured, ...skipped].map((result) => [result.id, result]));
  return [...matched.flatMap(({ id }) => byId.get(id) ?? []), ...failures];
}
