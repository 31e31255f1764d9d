import { FILES_IN_A_BATCH } from '../../bundle/batches.js';
import { adviceOnImports, BuildError } from '../../bundle/build.js';
import type { Bundler } from '../../bundle/bundler.js';
import { describeFailure, explainFailure, type Fault, Positions, withStack } from '../../bundle/explain.js';
import { findSharedPackages } from '../../bundle/shared-packages.js';
import { type BenchFile, type Benchmark, type Build, type Declaration, identityOf } from '../../core/benchmark.js';
import type { Entry } from '../../core/entry.js';
import { BenchFailure, UserError } from '../../core/errors.js';
import { type Emit, progressOf } from '../../core/events.js';
import type { Result } from '../../core/result.js';
import { stopOf } from '../../core/stop.js';
import { getOrInsert, groupBy } from '../../core/util.js';
import type { ProcessPool } from '../../measure/pool.js';
import { CONFIG_NAME } from '../../project/config.js';
import { pathOfPage } from '../../project/docs.js';
import { namedInFile } from '../../project/filters.js';
import { isCi } from '../../project/machine.js';
import { MissingBindingError } from '../../project/native.js';
import { MAX_BENCHMARKS } from '../../worker/api/registry.js';
import { type Attempt, type AwaitTurn, inParallel, mayComeFromOthers } from './parallel.js';
import { withStableNames } from './varying-names.js';

export const pointToMigrating = () =>
  `${pathOfPage('migrating.md')} lists the tools that work, and shows how to move any other script.`;
const registersNothing = () => `The file registers no benchmark. ${pointToMigrating()}`;

export interface Suite {
  benchmarks: Benchmark[];
  /** Files that could not be loaded, and benchmarks that cannot be run as they are declared. */
  failures: Result[];
}

export interface Loader {
  bundler: Bundler;
  pool: ProcessPool;
  emit: Emit;
}

/** Why each file that is among a suite's failures is there, by its id. */
export type FileFaults = Map<string, Fault & { isEmpty?: boolean }>;

interface LoadOptions {
  /** The entries of the baseline. A file is loaded with the config that its entries were measured with. */
  saved?: ReadonlyMap<string, Entry>;
  /** A build that is not wanted is not loaded. */
  wants?(built: BenchFile): boolean;
}

export async function loadSuite(
  { bundler, pool, emit }: Loader,
  paths: string[],
  { saved = new Map(), wants = () => true }: LoadOptions = {},
): Promise<Suite & { faults: FileFaults }> {
  bundler.forgetFiles();
  const suite: Suite = { benchmarks: [], failures: [] };
  const faults: FileFaults = new Map();
  const buildsAt = buildingAhead(paths, (path) => bundler.buildsOf(path, entriesOf(saved, path)));
  const tasks = paths.map((path, index) => ({
    id: path,
    attempt: (awaitTurn: AwaitTurn, isSecond: boolean) =>
      // A watch wants each build only once.
      listFile(bundler, pool, {
        builds: buildsAt(index),
        wants: (built) => wants(built) || isSecond,
        awaitTurn,
      }),
  }));
  await inParallel({ settings: bundler.settings, pool }, tasks, {
    progress: progressOf(emit, 'loading'),
    take(listing, index) {
      if (!listing) return;
      const path = paths[index] as string;
      const id = path.normalize('NFC');
      if (listing.note) bundler.configs.note(listing.note, path);
      emit({ type: 'output', id, text: listing.output });
      if ('fault' in listing) faults.set(id, listing.fault);
      else if (listing.declarations.length === 0) faults.set(id, { message: registersNothing(), isEmpty: true });
      else addBenchmarks(suite, benchmarksOf(bundler, listing.file, listing.declarations));
      const fault = faults.get(id);
      if (fault) suite.failures.push({ id, file: id, status: 'failed', error: fault.message });
      if (suite.benchmarks.length > MAX_BENCHMARKS) {
        throw new UserError(
          `With ${path}, the run has more benchmarks than the limit of ${MAX_BENCHMARKS}. Name fewer files, or set "exclude" in ${CONFIG_NAME}.`,
        );
      }
    },
  }).catch((error) => {
    const stop = stopOf(pool.signal);
    if (stop) stop.files = paths;
    throw error;
  });
  for (const [file, own] of groupBy(suite.benchmarks, ({ file }) => file))
    file.sharedPackages = await findSharedPackages(bundler.root, file, own);
  return { ...suite, faults };
}

/** Asks for the builds of many files at once, so that they share a batch, and for the next batch while those are listed. */
function buildingAhead(paths: string[], buildsOf: (path: string) => Promise<Build[]>) {
  const ahead = new Map<number, Promise<Build[]>>();
  let started = 0;
  return (index: number): Promise<Build[]> => {
    const end = Math.min(paths.length, (Math.floor(index / FILES_IN_A_BATCH) + 2) * FILES_IN_A_BATCH);
    for (; started < end; started++) {
      const builds = buildsOf(paths[started] as string);
      // A failure is reported when the file has its turn.
      builds.then(([first]) => first?.build()).catch(() => {});
      ahead.set(started, builds);
    }
    const builds = ahead.get(index) ?? buildsOf(paths[index] as string);
    ahead.delete(index);
    return builds;
  };
}

function entriesOf(saved: ReadonlyMap<string, Entry>, path: string): Entry[] {
  const prefix = `${path.normalize('NFC')} > `;
  return [...saved].filter(([id]) => id.startsWith(prefix)).map(([, entry]) => entry);
}

function benchmarksOf({ root, settings }: Bundler, file: BenchFile, declarations: Listed[]): Benchmark[] {
  const declared = declarations.map(
    ({ line, column, ...declaration }): Benchmark => ({
      id: `${file.path.normalize('NFC')} > ${declaration.key}`,
      file,
      declaration,
      line,
      column,
    }),
  );
  for (const { declaration } of namedInFile(settings.reference, root, file.path, declared))
    declaration.reference ??= true;
  return declared;
}

function addBenchmarks(suite: Suite, declared: Benchmark[]): void {
  for (const namesakes of groupBy(declared, ({ id }) => id).values()) {
    const [first] = namesakes as [Benchmark];
    const error = faultOf(namesakes);
    if (error) suite.failures.push({ ...identityOf(first), status: 'failed', error });
    else suite.benchmarks.push(first);
  }
}

function faultOf(namesakes: Benchmark[]): string | undefined {
  const [{ declaration, file }] = namesakes as [Benchmark];
  const { error } = declaration;
  if (error) return explainFailure(new BenchFailure('threw', error.message, error.stack), file.program);
  const places = [...new Set(namesakes.map(({ file, line }) => (line ? `${file.path}:${line}` : file.path)))].join(
    ' and ',
  );
  if (namesakes.length > 1)
    return `Duplicate id: it is registered ${namesakes.length} times, at ${places}. Give each its own name.`;
  if (isCi() && declaration.mode === 'only') {
    return `.only at ${places} would leave the rest of the file ungated, so it is an error when CI is set. Remove it.`;
  }
  return undefined;
}

type Listed = Omit<Declaration, 'stack'> & Pick<Benchmark, 'line' | 'column'>;

/** What a bench file registers, or why that could not be learnt. */
export type Listing = {
  output: string;
  /** Why it did not run with all of its config. The text goes on from its name. */
  note?: string;
} & ({ file: BenchFile; declarations: Listed[] } | { fault: Fault });

interface Request {
  builds: Promise<Build[]>;
  wants(built: BenchFile): boolean;
  awaitTurn: AwaitTurn;
}

interface Tried extends Attempt<Listing> {
  problem?: string;
  /** The fault is not the config's, so a build with less of it would only hide it. */
  isFinal?: boolean;
}

/**
 * Builds a file and asks a worker what it registers. Where it fails with a part of its config and runs without, it
 * runs without, and a note says so. Gives nothing for a build that is not wanted.
 */
async function listFile(bundler: Bundler, pool: ProcessPool, request: Request): Promise<Attempt<Listing | undefined>> {
  let builds: Build[];
  try {
    builds = await request.builds;
  } catch (error) {
    return { value: { fault: describeFailure(error), output: '' } };
  }

  let preferred: Tried | undefined;
  let isDoubtful = false;
  for (const build of builds) {
    const tried = await tryBuild(bundler, pool, request, build);
    if (!tried) return { value: undefined };
    if (tried.isFinal) return tried;
    isDoubtful ||= !!tried.isDoubtful;
    if (!build.noteOn) preferred = tried;
    if (tried.problem !== undefined || 'fault' in tried.value) continue;
    bundler.accept(tried.value.file);
    return { value: { ...tried.value, note: build.noteOn?.(preferred?.problem ?? '') }, isDoubtful };
  }
  return { value: preferred?.value, isDoubtful };
}

async function tryBuild(
  bundler: Bundler,
  pool: ProcessPool,
  { wants, awaitTurn }: Request,
  { build, probesHooks }: Build,
): Promise<Tried | undefined> {
  let file: BenchFile | undefined;
  let output = '';
  let hadTurn = false;
  try {
    const built = await build();
    file = built;
    if (!wants(file)) return undefined;
    const { program } = file;
    const list = async () => {
      hadTurn = await awaitTurn(program, probesHooks);
      const declarations = await pool.list(program, { onOutput: (text) => (output = text) });
      return { declarations: withLines(built, await withStableNames(pool, built, declarations)), output };
    };
    const isSound = ({ declarations }: { declarations: Listed[] }) => declarations.every(({ error }) => !error);
    const listed = await (probesHooks
      ? list()
      : pool.cached(`list ${file.path}`, program, listKeyOf(file), list, isSound));
    const { declarations } = listed;
    output = listed.output;
    const declaration = declarations.find(({ mode }) => mode === 'run' || mode === 'only');
    let problem = declarations.find(({ error }) => error)?.error?.message;
    if (probesHooks && declaration && problem === undefined) {
      const { environment, globals } = program;
      const variant = { program, environment, globals, declaration, timeoutSeconds: bundler.settings.timeoutSeconds };
      problem = await pool.setUpOnce(variant).then(() => undefined, explainFailure);
    }
    return { value: { file, declarations, output }, problem };
  } catch (thrown) {
    const failure = await withStack(thrown, async () => file && pool.list(file.program, { watch: 'throws' }));
    const advice = failure instanceof BuildError ? adviceOnImports(bundler, failure.imports) : [];
    const fault = describeFailure(failure, file?.program);
    fault.message = [fault.message, ...advice].join('\n');
    if (failure instanceof MissingBindingError) return { value: { fault, output }, isFinal: true };
    return { value: { fault, output }, problem: fault.message, isDoubtful: mayComeFromOthers(failure, hadTurn) };
  }
}

/** What a listing depends on besides the bundle. A comment can move a line, and a name can hold the folder or the day. */
function listKeyOf({ source, program }: BenchFile): unknown {
  return [source, program.root, /\bDate\b/.test(source) && new Date().toDateString()];
}

function withLines({ path, program }: BenchFile, declarations: Declaration[]): Listed[] {
  const positions = new Positions(program);
  // All the values of `args`, and all the benchmarks of a loop, have one stack.
  const calls = new Map<string | undefined, Pick<Listed, 'line' | 'column'> | undefined>();
  return declarations.map(({ stack, ...declaration }) => {
    const call = getOrInsert(calls, stack, () => positions.frames(stack).find(({ file }) => file === path));
    return { ...declaration, line: call?.line, column: call?.column };
  });
}
