import { existsSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { holdsOnlyTests } from '../../adapters/tools.js';
import { type Benchmark, identityOf } from '../../core/benchmark.js';
import type { Entry } from '../../core/entry.js';
import { UserError } from '../../core/errors.js';
import { listOf } from '../../core/format.js';
import type { Wanted } from '../../core/request.js';
import type { Result } from '../../core/result.js';
import { CONFIG_NAME } from '../../project/config.js';
import { escapeGlob } from '../../project/discover.js';
import { isFile } from '../../project/files/paths.js';
import { decode } from '../../project/files/read.js';
import { Filters } from '../../project/filters.js';
import type { Project } from '../../project/settings.js';
import { describeOtherRuntime } from './browser-files.js';
import { type Found, findFiles, nothingFound, TO_HIDE_NOTE, withNamed } from './find.js';
import { type FileFaults, type Loader, loadSuite, type Suite } from './load.js';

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

const OF_A_WORKER = /\b(workerData|parentPort)\b/;
const OF_A_CHILD = /\bprocess\.(send|argv(?!\[[01]\]))/;
const SKIP_REASONS = { skip: 'skipped', todo: 'todo', unfocused: 'left out by .only' };

type Search = Loader & { project: Project };

interface Saved {
  /** A file that has entries stays in the run. */
  keys: string[];
  /** Only where they are the baseline. */
  entries?: ReadonlyMap<string, Entry>;
}

export async function select(search: Search, wanted: Wanted, saved: Saved): Promise<Selection> {
  const { project, bundler } = search;
  const { cwd } = project;
  const found = await findFiles(project, bundler.configs, { mentions: wanted.filters.length === 0 }, saved.keys);
  const first = await withNamed(project, wanted.filters, found, false);
  const selection = first.files.length > 0 ? await selectAmong(search, wanted, saved, first) : undefined;
  // A word that is a part of some id stays a filter, even where a file or a folder has that name.
  const second = await withNamed(project, selection?.unused ?? wanted.filters, first, true);
  const last = second.files.length > first.files.length ? await selectAmong(search, wanted, saved, second) : selection;
  const { ofOtherRuntime } = second;
  const leftOut = ofOtherRuntime.length > 0 ? [describeOtherRuntime(project, ofOtherRuntime)] : [];
  if (!last)
    throw wanted.filters.some((text) => existsSync(resolve(cwd, text)))
      ? noMatch(wanted.filters, cwd, leftOut)
      : withNotes(nothingFound(project, found), bundler.configs.notes);
  if (last.matched.length === 0 && last.failures.length === 0) throw noMatch(last.unused, cwd, leftOut);
  return { ...last, notes: [...last.notes, ...(wanted.filters.length > 0 ? [] : leftOut), ...bundler.configs.notes] };
}

async function selectAmong(
  search: Search,
  { filters: texts, ignored }: Wanted,
  saved: Saved,
  found: Found,
): Promise<Selection & { unused: string[] }> {
  const { files, guessed } = found;
  const filters = new Filters(texts, search.project.root, search.project.cwd, files);
  const { faults, ...suite } = await loadSuite(search, filters.files, { saved: saved.entries });
  const sifted = withoutWrongGuesses(search.project.root, suite, faults, guessed);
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
  const notes = [
    ...found.notes,
    ...(failures.length > 0 ? [] : unused.map((text) => unmatched(text, search.project.cwd))),
  ];
  notes.push(...sifted.notes);
  return { files, suite, matched, runnable: matched.filter(runs), skipped, failures, notes, unused };
}

/**
 * A guess may take a helper, a page's script or a worker's for a bench file, and a name may take a file of tests for one.
 * Beside files that do run, such a file is a note and no failure. Returns the failures that are left.
 */
function withoutWrongGuesses(
  root: string,
  { benchmarks, failures }: Suite,
  faults: FileFaults,
  guessed: Set<string>,
): { failures: Result[]; notes: string[] } {
  const left: Result[] = [];
  const empty: string[] = [];
  const notes: string[] = [];
  for (const failure of failures) {
    const { id } = failure;
    const fault = faults.get(id);
    const mayBeWrongGuess = guessed.has(id) && benchmarks.length > 0;
    // A throw in the code that the file imports may be the fault of a change, and is never excused.
    const mayBeOtherScript = !/\.bench\.\w+$/.test(id) && fault?.thrownIn === id;
    const text = mayBeOtherScript ? decode(readFileSync(join(root, id))) : '';
    const host = text && hostOf(text, fault?.needsBrowser);
    const input = (OF_A_WORKER.exec(text) ?? OF_A_CHILD.exec(text))?.[0];
    const isForTests = fault?.isEmpty && benchmarks.length > 0 && holdsOnlyTests(decode(readFileSync(join(root, id))));
    if (isForTests || (mayBeWrongGuess && fault?.isEmpty)) empty.push(id);
    else if (mayBeWrongGuess && host)
      notes.push(`Not run: ${id}, a script for ${host}. Its benchmarks are not gated. ${TO_HIDE_NOTE}`);
    else left.push(host || input ? withAdvice(failure, input, benchmarks.length > 0) : failure);
  }
  if (empty.length > 0) notes.push(`No benchmark is registered by ${listOf(empty)}. ${TO_HIDE_NOTE}`);
  return { failures: left, notes };
}

function hostOf(text: string, needsBrowser = false): string | undefined {
  if (needsBrowser) return 'a browser';
  return OF_A_WORKER.test(text) && !text.includes('isMainThread') ? 'a worker' : undefined;
}

function withAdvice({ id, file, error }: Result, input: string | undefined, hasOthers: boolean): Result {
  const lines = [error];
  if (input) lines.push(`The file reads ${input}, but a bench file is started on the main thread, with no arguments.`);
  if (hasOthers)
    lines.push(
      `To run the others without it, set in ${CONFIG_NAME}:`,
      `  "exclude": ${JSON.stringify([escapeGlob(id)])}`,
    );
  return { id, file, status: 'failed', error: lines.join('\n') };
}

export function runsUnder({ ignored }: Pick<Wanted, 'ignored'>, { declaration: { mode } }: Benchmark): boolean {
  return ignored ? mode === 'skip' : mode === 'run' || mode === 'only';
}

/** A vitest config that did not load may be why no file was found. */
function withNotes({ message }: UserError, notes: string[]): UserError {
  return new UserError([message, ...notes].join('\n'));
}

function noMatch(texts: string[], cwd: string, notes: string[]): UserError {
  return new UserError([...texts.map((text) => unmatched(text, cwd)), ...notes, '--list shows every id.'].join('\n'));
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
