// What a change has done to the gate itself: to its entries, its settings and the options of its benchmarks.

import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { workloadOf } from '../../baseline/tree/working.js';
import { explainFailure } from '../../bundle/explain.js';
import type { BenchFile, Benchmark, Declaration } from '../../core/benchmark.js';
import { firstLine } from '../../core/format.js';
import { type Demands, loosenedDemands } from '../../core/loosening.js';
import { fileOfKey } from '../../core/matching.js';
import type { Loosening, Report } from '../../core/report.js';
import { isBrowser } from '../../core/runtime.js';
import { untilStopped } from '../../core/stop.js';
import { groupBy } from '../../core/util.js';
import { DEFAULT_TOLERANCE_PERCENT } from '../../core/verdict/numbers.js';
import { portable } from '../../project/files/paths.js';
import { namedInFile } from '../../project/filters.js';
import { isCounted, metricsOf, type Project, settingsOf, tolerancePercentOf } from '../../project/settings.js';
import { fitsPattern } from '../../worker/varying-names.js';
import type { Plan } from '../plan.js';
import type { Session } from '../session.js';
import { findFiles } from '../suite/find.js';
import type { Base } from './base.js';

const UNGATED: Loosening['kind'][] = ['skipped', 'excluded', 'reference'];

type Findings = Required<Pick<Report, 'loosened' | 'notes'>>;

export async function loosenedBy(session: Session, base: Base, plan: Plan): Promise<Findings> {
  const found: Findings = { loosened: [], notes: [] };
  await untilStopped(session.scratch.signal, () => search(session, base, plan, found));
  // Such a benchmark may have lost its entry too, which says no more.
  const ungated = new Set(found.loosened.filter(({ kind }) => UNGATED.includes(kind)).map(({ id }) => id));
  return { ...found, loosened: found.loosened.filter(({ id, kind }) => kind !== 'deleted' || !ungated.has(id)) };
}

async function search(session: Session, base: Base, plan: Plan, found: Findings): Promise<void> {
  const changed = base.changedFiles();
  const renamed = new Map([...((await base.alignment()).renames ?? [])].map(([id, { from }]) => [id, from]));
  if (plan.complete) {
    found.loosened.push(...(await excludedFiles(session, base, plan)));
    found.loosened.push(...(await deletedEntries(base, plan, changed)));
  }

  for (const [file, benchmarks] of groupBy(plan.whole.matched, ({ file }) => file)) {
    try {
      const before = await declarationsAt(session, base, file, benchmarks, changed);
      for (const benchmark of benchmarks) {
        const declaration = before.get(renamed.get(benchmark.id) ?? benchmark.id);
        if (!declaration) continue;
        const after = demandsOf(session.project, benchmark.declaration);
        found.loosened.push(...loosenedDemands(benchmark.id, demandsOf(base.project, declaration), after));
      }
      if (plan.complete && !base.entries?.size) found.loosened.push(...deletedBenchmarks(before, benchmarks, plan));
    } catch (error) {
      session.scratch.signal?.throwIfAborted();
      const cause = firstLine(explainFailure(error));
      found.notes.push(`${file.path} does not load at ${base.commit.ref}, so its options were not compared: ${cause}`);
    }
  }
}

/** By id. Loading the base's file takes a checkout and a process, so that is done only where its options can differ. */
async function declarationsAt(
  { project, pool }: Session,
  base: Base,
  file: BenchFile,
  benchmarks: Benchmark[],
  changed: Set<string>,
): Promise<Map<string, Declaration>> {
  const inputs = file.inputs.map((input) => resolve(project.root, input));
  const edited = inputs.filter((path) => changed.has(path));
  const workload = edited.length > 0 ? workloadOf(project.root, file, inputs) : new Set();
  const { reference } = base.project.settings;
  const hasOtherReferences = !isDeepStrictEqual(reference, project.settings.reference);
  const mayDiffer =
    (hasOtherReferences && benchmarks.some(({ declaration }) => declaration.reference)) ||
    edited.some((path) => workload.has(path)) ||
    (edited.length > 0 && benchmarks.some(({ declaration }) => hasOwnDemands(declaration)));
  if (!mayDiffer) return new Map(benchmarks.map(({ id, declaration }) => [id, declaration]));

  const program = await base.revision.programOf(file);
  const declarations = program ? await pool.list(program) : [];
  const listed = declarations.map((declaration) => ({
    id: `${file.path.normalize('NFC')} > ${declaration.key}`,
    declaration,
  }));
  for (const { declaration } of namedInFile(reference, project.root, file.path, listed)) declaration.reference ??= true;
  return new Map(listed.map(({ id, declaration }) => [id, declaration]));
}

/** The code under test can decide these too, as in `bench.skipIf(!supported)`. */
function hasOwnDemands({ mode, reference, noisePercent, allocationPercent, noise, max, min }: Declaration): boolean {
  return (
    mode !== 'run' ||
    !!reference ||
    [noisePercent, allocationPercent, max, min].some((set) => set !== undefined) ||
    !!noise
  );
}

function demandsOf(project: Project, declaration: Declaration): Demands {
  const { kind, mode, noise = 0, max, min, speedAssertions = [] } = declaration;
  const tolerancePercent = tolerancePercentOf(project, declaration);
  const ofTime = {
    [isCounted(project, declaration) ? 'instructionsPercent' : 'noisePercent']:
      tolerancePercent ?? DEFAULT_TOLERANCE_PERCENT,
    allocationPercent: settingsOf(project, declaration).allocationPercent,
  };
  return {
    isSkipped: mode !== 'run' && mode !== 'only',
    isReference: !!declaration.reference,
    tolerances: kind === 'time' ? ofTime : { noisePercent: tolerancePercent ?? 0, noise },
    max,
    min,
    fasterThan: Object.fromEntries(speedAssertions.map(({ key, by }) => [key, by])),
  };
}

/** The bench files that are still there, and that only the base's `include` and `exclude` find. */
async function excludedFiles({ project, bundler }: Session, base: Base, { whole }: Plan): Promise<Loosening[]> {
  const patternsOf = ({ config: { include, exclude, browser } }: Project) => [include, exclude, browser];
  if (isDeepStrictEqual(patternsOf(project), patternsOf(base.project)) || isFirstInBrowser(project, base)) return [];
  const keys = [...(base.entries?.keys() ?? [])];
  const { files } = await findFiles(base.project, bundler.configs, { mentions: false }, keys);
  const excluded = files.filter((file) => !whole.files.includes(file) && base.has(resolve(project.root, file)));
  return excluded.flatMap((file) => {
    const ids = keys.filter((key) => fileOfKey(key) === file.normalize('NFC'));
    return (ids.length > 0 ? ids : [file]).map((id): Loosening => ({ id, kind: 'excluded' }));
  });
}

/** The change adds `browser` to a project that another runtime has gated so far. That runtime's job tells what it loses. */
function isFirstInBrowser({ root, given, settings, metricsRuntime }: Project, base: Base): boolean {
  if (!isBrowser(settings.runtime) || !given.runtime || base.project.settings.browser.length > 0) return false;
  const hadBaseline = (runtime: string) => base.has(resolve(root, metricsOf(base.project, runtime)));
  return settings.browser.length > 0 && hadBaseline(metricsRuntime) && !hadBaseline(settings.runtime);
}

/** An entry whose benchmark is gone counts too, since the next ratchet deletes it. */
async function deletedEntries(base: Base, { alignment }: Plan, changed: Set<string>): Promise<Loosening[]> {
  const { entries, keys, renames } = await base.alignment();
  if (entries.size === 0) {
    const files = [...changed].filter((path) => /\.bench\.\w+$/.test(path) && !existsSync(path));
    const names = files.map((path) => portable(base.project.root, path)).filter((name) => !name.startsWith('../'));
    return names.map((id) => ({ id, kind: 'deleted' }));
  }
  const idsByKey = new Map([...keys].map(([id, key]) => [key, id]));
  for (const [id, { from }] of renames ?? []) idsByKey.set(from, id);
  const gone = new Set(alignment.gone);
  const isKept = (key: string) => {
    const id = idsByKey.get(key);
    return (alignment.entries.has(key) && !gone.has(key)) || (id !== undefined && alignment.keys.has(id));
  };
  return [...entries.keys()].filter((key) => !isKept(key)).map((id) => ({ id, kind: 'deleted' }));
}

/** Without a metrics file, only the base's bench file tells what it had. */
function deletedBenchmarks(
  before: Map<string, Declaration>,
  after: Benchmark[],
  { whole: { suite } }: Plan,
): Loosening[] {
  const ids = new Set([...suite.benchmarks, ...suite.failures].map(({ id }) => id));
  const gone = [...before].filter(([id, { mode, reference }]) => !ids.has(id) && mode === 'run' && !reference);
  const patterns = after.flatMap(({ declaration }) =>
    declaration.varyingName ? [declaration.varyingName.pattern] : [],
  );
  const hasOtherName = (declaration: Declaration) => patterns.some((pattern) => fitsPattern(pattern, declaration));
  return gone.filter(([, declaration]) => !hasOtherName(declaration)).map(([id]) => ({ id, kind: 'deleted' }));
}
