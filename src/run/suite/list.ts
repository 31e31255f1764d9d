import type { Bundler } from '../../bundle/bundler.js';
import { describeFailure, explainFailure, type Fault, withStack } from '../../bundle/explain.js';
import { adviceOnImports, BuildError } from '../../bundle/unresolved.js';
import type { BenchFile, Build, Declaration } from '../../core/benchmark.js';
import type { Entry } from '../../core/entry.js';
import type { ProcessPool } from '../../measure/pool.js';
import { MissingBindingError } from '../../project/native.js';
import { type Attempt, type AwaitTurn, mayComeFromOthers } from './side-by-side.js';

/** What a bench file registers, or why that could not be learnt. */
export type Listing = {
  /** What the file printed as it loaded. */
  output: string;
  /** Why it did not run with all of its config. The text goes on from its name. */
  note?: string;
} & ({ file: BenchFile; declarations: Declaration[] } | { fault: Fault });

interface Request {
  path: string;
  /** The file's entries in the baseline. */
  saved: Entry[];
  wants(built: BenchFile): boolean;
  awaitTurn: AwaitTurn;
}

interface Tried extends Attempt<Listing> {
  /** What is wrong, even where the file could be listed. */
  problem?: string;
  /** The fault is not the config's, so a build with less of it would only hide it. */
  isFinal?: boolean;
}

/**
 * Builds a file and asks a worker what it registers. Where it fails with a part of its config and runs without, it
 * runs without, and a note says so. Gives nothing for a build that is not wanted.
 */
export async function listFile(
  bundler: Bundler,
  pool: ProcessPool,
  request: Request,
): Promise<Attempt<Listing | undefined>> {
  let builds: Build[];
  try {
    builds = await bundler.buildsOf(request.path, request.saved);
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
    file = await build();
    if (!wants(file)) return undefined;
    const { program } = file;
    hadTurn = await awaitTurn(program, probesHooks);
    const declarations = await pool.list(program, (text) => (output = text));
    const declaration = declarations.find(({ mode }) => mode === 'run' || mode === 'only');
    let problem = declarations.find(({ error }) => error)?.error?.message;
    if (probesHooks && declaration && problem === undefined) {
      const { environment, globals } = program;
      const variant = { program, environment, globals, declaration, timeoutSeconds: bundler.settings.timeoutSeconds };
      problem = await pool.setUpOnce(variant).then(() => undefined, explainFailure);
    }
    return { value: { file, declarations, output }, problem };
  } catch (thrown) {
    const failure = await withStack(thrown, async () => file && pool.list(file.program, undefined, 'throws'));
    const advice = failure instanceof BuildError ? adviceOnImports(bundler, failure.imports) : [];
    const fault = describeFailure(failure, file?.program);
    fault.message = [fault.message, ...advice].join('\n');
    if (failure instanceof MissingBindingError) return { value: { fault, output }, isFinal: true };
    return { value: { fault, output }, problem: fault.message, isDoubtful: mayComeFromOthers(failure, hadTurn) };
  }
}
