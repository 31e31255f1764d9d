import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { vitestConfigs } from '../../adapters/vitest/config/registry.js';
import { type Benchmark, identityOf } from '../../bundle/bench-file.js';
import { UserError } from '../../core/errors.js';
import type { Wanted } from '../../core/request.js';
import type { Result } from '../../core/result.js';
import { CONFIG_NAME } from '../../project/config.js';
import { isFile } from '../../project/files/paths.js';
import { Filters } from '../../project/filters.js';
import type { Context } from '../context.js';
import { type Found, findFiles, nothingFound, withNamed } from './find.js';
import { loadSuite, type Suite } from './load.js';
import { withoutMisfits } from './misfits.js';

export interface Selection {
  /** Every bench file of the project, and all that those which were loaded declare. */
  files: string[];
  suite: Suite;
  /** What matched the filters, whether it is to be run or not. */
  matched: Benchmark[];
  runnable: Benchmark[];
  skipped: Result[];
  failures: Result[];
  notes: string[];
}

const SKIP_REASONS = { skip: 'skipped', todo: 'todo', unfocused: 'left out by .only' };

/** Finds the benchmarks that a command is about. `savedKeys` are those of its metrics file. */
export async function select(context: Context, wanted: Wanted, savedKeys: string[]): Promise<Selection> {
  const { project, cwd } = context;
  const found = await findFiles(project, { mentions: wanted.filters.length === 0 }, savedKeys);
  const first = await withNamed(project, cwd, wanted.filters, found, false);
  const selection = first.files.length > 0 ? await selectAmong(context, wanted, first) : undefined;
  // A word that is a part of some id stays a filter, even where a file or a folder has that name.
  const second = await withNamed(project, cwd, selection?.unused ?? wanted.filters, first, true);
  const last = second.files.length > first.files.length ? await selectAmong(context, wanted, second) : selection;
  if (!last)
    throw wanted.filters.some((text) => existsSync(resolve(cwd, text)))
      ? noMatch(wanted.filters, cwd)
      : nothingFound(project, found);
  if (last.matched.length === 0 && last.failures.length === 0) throw noMatch(last.unused, cwd);
  return { ...last, notes: [...last.notes, ...vitestConfigs(project.root, context.settings).notes] };
}

async function selectAmong(
  context: Context,
  { filters: texts, ignored }: Wanted,
  found: Found,
): Promise<Selection & { unused: string[] }> {
  const { files, guessed } = found;
  const filters = new Filters(texts, context.project.root, context.cwd, files);
  const suite = await loadSuite(context, filters.files);
  const sifted = withoutMisfits(context.project.root, suite, guessed);
  suite.failures = sifted.failures;
  const { matched, unused } = filters.apply(suite.benchmarks, ({ file }) => file.path);
  // A file that did not load might have held a match.
  const named = new Set(filters.apply(suite.failures, ({ file }) => file ?? '').matched);
  const failures = suite.failures.filter((failure) => failure.id === failure.file || named.has(failure));

  const runs = (benchmark: Benchmark) => runsUnder({ ignored }, benchmark);
  const skipped = (ignored ? [] : matched.filter((benchmark) => !runs(benchmark))).map((benchmark): Result => {
    return {
      ...identityOf(benchmark),
      status: 'skipped',
      reason: SKIP_REASONS[benchmark.declaration.mode as keyof typeof SKIP_REASONS],
    };
  });
  const notes = [...found.notes, ...(failures.length > 0 ? [] : unused.map((text) => unmatched(text, context.cwd)))];
  notes.push(...sifted.notes);
  return { files, suite, matched, runnable: matched.filter(runs), skipped, failures, notes, unused };
}

export function runsUnder({ ignored }: Pick<Wanted, 'ignored'>, { declaration: { mode } }: Benchmark): boolean {
  return ignored ? mode === 'skip' : mode === 'run' || mode === 'only';
}

function noMatch(texts: string[], cwd: string): UserError {
  return new UserError([...texts.map((text) => unmatched(text, cwd)), 'bench --list shows every id.'].join('\n'));
}

function unmatched(text: string, cwd: string): string {
  const path = resolve(cwd, text);
  const head = `No benchmark matches "${text}".`;
  if (!existsSync(path)) return head;
  if (!isFile(path)) return `${head} No file in that folder imports a benchmark library, or "exclude" leaves it out.`;
  return /\.[cm]?[jt]sx?$/.test(text)
    ? `${head} "exclude" in ${CONFIG_NAME} leaves that file out.`
    : `${head} That file is not JavaScript or TypeScript.`;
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
