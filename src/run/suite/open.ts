import { join } from 'node:path';
import type { Part } from '../../adapters/vitest/config/arrangement.js';
import { type Candidate, candidatesFor } from '../../adapters/vitest/config/candidates.js';
import type { BenchFile } from '../../bundle/bench-file.js';
import { BuildError } from '../../bundle/build-error.js';
import { explainFailure, withStack } from '../../bundle/explain.js';
import { readSource } from '../../bundle/sources.js';
import { adviceOnImports } from '../../bundle/unresolved.js';
import type { Declaration } from '../../core/benchmark.js';
import type { Context } from '../context.js';
import { type Attempt, type AwaitTurn, mayComeFromOthers } from './side-by-side.js';

const HOOK = /\b(before|after)(All|Each)\b/;
const WORDS: Record<Part, string> = { settings: 'settings', plugins: 'plugins', 'set-up': 'set-up files', dom: 'DOM' };

/** A file that has been built and listed, or why it could not be. */
export type Opened = { file: BenchFile; declarations: Declaration[] } | { error: string };

export interface Opening {
  opened: Opened;
  /** What the file printed as it loaded. */
  output: string;
  /** Why it was not run in the best way, to follow its name. */
  note?: string;
}

interface Trial extends Opening {
  /** What is wrong, even where the file could be listed. */
  fault?: string;
  isDoubtful?: boolean;
}

/** The parts of a config that each file has run with, in a watch. If one of them fails later, an edit has broken it. */
const proven = new WeakMap<Context, Map<string, Part[]>>();

/**
 * Builds a file and asks a child what it registers. Where it fails with a part of vitest's config and runs without, it
 * runs without, and a note says so. Returns nothing for a build that is not wanted.
 */
export async function openFile(
  context: Context,
  path: string,
  wants: (built: BenchFile) => boolean,
  awaitTurn: AwaitTurn,
): Promise<Attempt<Opening | undefined>> {
  const known = proven.get(context) ?? new Map<string, Part[]>();
  proven.set(context, known);
  const candidates = await candidatesFor(context, path, known.get(path)).catch((error) => explainFailure(error));
  if (typeof candidates === 'string') return { value: { opened: { error: candidates }, output: '' } };
  const best = candidates.find(({ isAsSaved }) => !isAsSaved) as Candidate;
  const probesHooks = await hasHooks(context, best);
  const trials = new Map<Candidate, Trial>();
  for (const candidate of candidates) {
    const trial = await trialOf(context, candidate, wants, awaitTurn, probesHooks);
    if (!trial) return { value: undefined };
    trials.set(candidate, trial);
    if (trial.fault !== undefined) continue;
    known.set(path, candidate.arrangement?.parts ?? []);
    if (candidate !== best) trial.note = reasonFor(best, candidate, trials.get(best)?.fault);
    break;
  }
  const made = [...trials.values()];
  const value = made.find(({ fault }) => fault === undefined) ?? (trials.get(best) as Trial);
  return { value, isDoubtful: made.some(({ isDoubtful }) => isDoubtful) };
}

async function trialOf(
  context: Context,
  { build }: Candidate,
  wants: (built: BenchFile) => boolean,
  awaitTurn: AwaitTurn,
  probesHooks: boolean,
): Promise<Trial | undefined> {
  const { pool, settings } = context;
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
    let fault = declarations.find(({ error }) => error)?.error?.message;
    if (probesHooks && declaration && fault === undefined) {
      const target = {
        program,
        environment: program.environment,
        globals: program.globals,
        declaration,
        timeoutSeconds: settings.timeoutSeconds,
      };
      fault = await pool.setUpOnce(target).then(() => undefined, explainFailure);
    }
    return { opened: { file, declarations }, fault, output };
  } catch (thrown) {
    const failure = await withStack(thrown, async () => file && pool.list(file.program, undefined, 'throws'));
    const advice = failure instanceof BuildError ? adviceOnImports(context, failure.imports) : [];
    const error = [explainFailure(failure, file?.program), ...advice].join('\n');
    return { opened: { error }, fault: error, output, isDoubtful: mayComeFromOthers(failure, hadTurn) };
  }
}

/** A hook of a set-up file runs only once a benchmark is set up, and may need what `globalSetup` would have started. */
async function hasHooks({ project: { root } }: Context, { arrangement }: Candidate): Promise<boolean> {
  const files = arrangement?.bundling?.setUpFiles ?? [];
  const texts = await Promise.all(files.map((file) => readSource(join(root, file)).catch(() => '')));
  return texts.some((text) => HOOK.test(text));
}

/** Why a file was not run in the best way, to follow its name. */
function reasonFor(best: Candidate, used: Candidate, fault = ''): string {
  const { parts = [], project } = best.arrangement ?? {};
  const source = project?.shownAs ?? 'the @vitest-environment comment';
  if (used.isAsSaved)
    return `ran without ${source}, on both sides, since the baseline was saved before that was read. --save-metrics starts to use it.`;
  const dropped = parts.filter((part) => !used.arrangement?.parts.includes(part)).map((part) => WORDS[part]);
  const what = dropped.length === parts.length ? source : `the ${dropped.join(' and ')} of ${source}`;
  return `ran without ${what}, and so may do other work than under vitest. The cause: ${fault.split('\n')[0]}`;
}
