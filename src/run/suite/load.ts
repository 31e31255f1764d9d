import { vitestConfigs } from '../../adapters/vitest/config/registry.js';
import { type BenchFile, type Benchmark, identityOf } from '../../bundle/bench-file.js';
import { explainFailure } from '../../bundle/explain.js';
import { Positions } from '../../bundle/positions.js';
import type { Declaration } from '../../core/benchmark.js';
import { BenchFailure, UserError } from '../../core/errors.js';
import { progressOf } from '../../core/events.js';
import type { Result } from '../../core/result.js';
import { isCi } from '../../project/machine.js';
import { MAX_BENCHMARKS } from '../../worker/api/registry.js';
import type { Context } from '../context.js';
import { openFile } from './open.js';
import { type AwaitTurn, sideBySide } from './side-by-side.js';

export const MIGRATING =
  'node_modules/ratchet-bench/docs/migrating.md lists the tools that work, and shows how to move any other script.';
export const REGISTERS_NOTHING = `The file registers no benchmark. ${MIGRATING}`;

export interface Suite {
  benchmarks: Benchmark[];
  /** Files that could not be loaded, and benchmarks that cannot be run as they are declared. */
  failures: Result[];
}

/** Bundles each file and asks a child what it registers. */
export async function loadSuite(
  context: Context,
  paths: string[],
  wants = (_built: BenchFile) => true,
): Promise<Suite> {
  const suite: Suite = { benchmarks: [], failures: [] };
  const { project, settings, emit } = context;
  const tasks = paths.map((path) => ({
    id: path,
    attempt: (awaitTurn: AwaitTurn, isSecond: boolean) =>
      // A watch wants each build only once.
      openFile(context, path, (built) => wants(built) || isSecond, awaitTurn),
  }));
  await sideBySide(context, tasks, {
    progress: progressOf(emit, 'loading'),
    take(opening, index) {
      if (!opening) return;
      const { opened, output, note } = opening;
      const path = paths[index] as string;
      const id = path.normalize('NFC');
      const fail = (error: string) => suite.failures.push({ id, file: id, status: 'failed', error });
      if (note) vitestConfigs(project.root, settings).note(note, path);
      emit({ type: 'output', id, text: output });
      if ('error' in opened) fail(opened.error);
      else if (opened.declarations.length === 0) fail(REGISTERS_NOTHING);
      else addCases(suite, opened.file, opened.declarations);
      if (suite.benchmarks.length > MAX_BENCHMARKS) {
        throw new UserError(`With ${path} there are more benchmarks than the limit of ${MAX_BENCHMARKS}.`);
      }
    },
  });
  return suite;
}

function addCases(suite: Suite, file: BenchFile, declarations: Declaration[]): void {
  const positions = new Positions(file.program);
  const byId = new Map<string, Benchmark[]>();
  for (const { stack, ...declaration } of declarations) {
    const id = `${file.path.normalize('NFC')} > ${declaration.key}`;
    const line = positions.frames(stack).find((frame) => frame.file === file.path)?.line;
    const namesakes = byId.get(id) ?? [];
    byId.set(id, namesakes);
    namesakes.push({ id, file, declaration, line });
  }
  for (const namesakes of byId.values()) {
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
