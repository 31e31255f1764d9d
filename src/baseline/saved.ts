import { join } from 'node:path';
import type { Bundler } from '../bundle/bundler.js';
import { hasEnumObjects } from '../bundle/enums.js';
import { codeOfProgram } from '../bundle/programs.js';
import type { Benchmark } from '../core/benchmark.js';
import {
  type Alignment,
  checksumOf,
  type Entry,
  METHOD_AS_NODE,
  type Place,
  type Rename,
  savedEntry,
} from '../core/entry.js';
import type { BenchFailure } from '../core/errors.js';
import { firstLine } from '../core/format.js';
import { hashText, SHORT_HASH_DIGITS } from '../core/hash.js';
import { doubtOnGain } from '../core/ratchet.js';
import type { Observation } from '../core/result.js';
import type { SavedTree } from '../core/snapshot.js';
import type { NoBaselineCode } from '../core/verdict/facts.js';
import { type Baseline, type BaselineSide, sideWithoutCode, type Version } from './baseline.js';
import { changedInputs, compareInputs, inputsOf, OTHER_FILES } from './inputs.js';
import { compiledFrom } from './output/stale.js';
import { describeLacking, describeUnseen } from './snapshot/audit.js';
import type { SnapshotMaker } from './snapshot/maker.js';
import { type SnapshotTools, SnapshotVersions } from './snapshot/versions.js';
import { Snapshots } from './store/snapshots.js';
import type { Usage } from './tree/working.js';

/** The variables that another tool's environment sets. */
const NAMES_A_VARIABLE = /\b(?:NODE_ENV|VITEST|TEST|MODE|DEV|PROD|SSR|BASE_URL)\b/;

type Stored = Omit<BaselineSide, 'withoutCode'>;

export interface SavedSource {
  place: Place;
  alignment: Alignment;
  /** False where the saved numbers alone are to be compared. */
  paired: boolean;
}

/** A metrics file, and its snapshots. */
export class SavedBaseline implements Baseline {
  readonly notes: string[] = [];
  readonly #source: SavedSource;
  readonly #maker: SnapshotMaker;
  readonly #bundler: Bundler;
  readonly #snapshots: Snapshots;
  readonly #versions: SnapshotVersions;

  constructor(source: SavedSource, maker: SnapshotMaker, tools: SnapshotTools) {
    this.#source = source;
    this.#maker = maker;
    this.#bundler = tools.bundler;
    this.#snapshots = new Snapshots(source.place.path, source.place.shownAs);
    this.#versions = new SnapshotVersions(maker, tools);
  }

  async sideOf(benchmark: Benchmark): Promise<BaselineSide> {
    const asSaved = await this.#sideAsSaved(benchmark);
    const stale = asSaved.saved && (await this.#maker.output.doubtOn(benchmark, asSaved.saved));
    const side = { ...asSaved, doubt: stale ?? asSaved.doubt };
    const { kind, cold = false } = benchmark.declaration;
    return side.saved && kind === 'time' && !!side.saved.cold !== cold ? this.#acrossColdSwitch(benchmark, side) : side;
  }

  async #sideAsSaved(benchmark: Benchmark): Promise<BaselineSide> {
    const { alignment, paired } = this.#source;
    const entry = savedEntry(alignment, benchmark.id);
    if (!entry) return sideWithoutCode('new');
    const asBuilt = hadEnumsInlined(benchmark, entry) ? { ...entry, hadEnumsInlined: true } : entry;
    const saved = (await this.#seesOtherEnvironment(benchmark, entry))
      ? { ...asBuilt, hasOtherEnvironment: true }
      : asBuilt;
    const rename = alignment.renames?.get(benchmark.id);
    const isOtherBenchmark = rename?.sameWorkload === false;
    const whyNumbers = whyOnlyNumbers(saved, paired);
    if (whyNumbers && isOtherBenchmark) return sideWithoutCode('new');

    // A snapshot knows its benchmarks by their keys, so it can follow one that has moved, but not one with a new name.
    const moved = rename && (!saved.snapshot || rename.key === benchmark.declaration.key) ? saved : undefined;
    const side = { ...sideWithoutCode('unavailable', saved), renamedFrom: rename?.from, carry: async () => moved };
    if (benchmark.declaration.kind === 'metric') return side;

    const stored: Stored =
      saved.snapshot !== undefined && paired ? await this.#stored(benchmark, saved, rename) : { versions: [] };
    const { versions, problem } = stored;
    const withoutCode = ([failure]: BenchFailure[]): NoBaselineCode => {
      const cause = whyNumbers ?? problem ?? `its snapshot no longer runs (${firstLine(failure?.message ?? '')})`;
      const mend = paired ? ' To measure the old code itself in later runs, save it again with --save-metrics.' : '';
      return { code: 'unavailable', note: `Compared by saved numbers: ${cause}.${mend}` };
    };
    if (whyNumbers) return { ...side, versions, problem, numbersOnly: true, withoutCode };
    const carry: BaselineSide['carry'] = async (...given) => (await stored.carry?.(...given)) ?? moved;
    return { ...side, withoutCode, ...stored, carry };
  }

  async #stored(benchmark: Benchmark, saved: Entry, rename: Rename | undefined): Promise<Stored> {
    const snapshot = this.#snapshots.read(saved.snapshot as string);
    if ('problem' in snapshot) return { versions: [], problem: snapshot.problem };
    if (snapshot.tree) return this.#ofTree(benchmark, saved, snapshot.tree, rename);
    return this.#ofBundle(benchmark, saved, snapshot.code, rename);
  }

  async #ofTree(benchmark: Benchmark, saved: Entry, tree: SavedTree, rename: Rename | undefined): Promise<Stored> {
    const { versions, problem, savedWorkload, overlaid } = await this.#versions.choose(benchmark, tree, rename);
    const [first] = versions;
    const carryRenamed: Stored['carry'] = async ({ candidate, baseline }, version) => {
      if (!rename || !overlaid || version !== first) return undefined;
      return this.#maker.entryOf(benchmark, readingOf((overlaid.tree && baseline) || candidate), overlaid.tree);
    };
    if (rename?.sameWorkload === false) return { ...sideWithoutCode('new'), versions, problem, carry: carryRenamed };
    if (!first) return { versions, problem };

    const { root } = this.#bundler;
    const usage = await this.#maker.working.usageOf(benchmark);
    const current = this.#maker.unstoredInputsOf(usage, tree.manifest);
    const { changed, renewed } = compareInputs(root, saved.inputs ?? {}, current, tree.manifest, first.code === 'same');
    // What has changed may be code.
    if (changed.length > 0 && first.otherWorkload) first.otherWorkload = 'with code';
    const carry: Stored['carry'] = async (judgement, version) => {
      if (rename || changed.length === 0 || judgement.notCompared) return carryRenamed(judgement, version);
      return { ...saved, inputs: renewed };
    };
    return { versions, savedWorkload, changedInputs: changed, doubt: doubtOnChanged(root, changed, usage), carry };
  }

  /**
   * A snapshot of format 1 is one bundle, which holds its workload and none of its scripts. It cannot be built again, so
   * the candidate is built as it was.
   */
  async #ofBundle(benchmark: Benchmark, saved: Entry, code: string, rename: Rename | undefined): Promise<Stored> {
    const { file } = benchmark;
    const candidate = await this.#bundler.programAsFormat1(file);
    const isSame = saved.snapshot === candidate.hash;
    const usage = await this.#maker.working.usageOf(benchmark);
    const inputs = saved.inputs ?? {};
    // That format's probe did not follow workers and child processes, so what they read has not just appeared.
    const seesAll = isSame && usage.trace.scripts.length === 0;
    const changed = changedInputs(this.#bundler.root, inputs, inputsOf(usage, this.#bundler), seesAll);
    const hasSameWorkload =
      isSame || saved.source === undefined || saved.source === hashText(file.source, SHORT_HASH_DIGITS);
    const version: Version = {
      program: isSame ? file.program : this.#bundler.stage({ code }),
      code: isSame ? 'same' : 'different',
      candidate: isSame || candidate.hash === file.program.hash ? undefined : candidate,
      key: rename?.key,
      otherWorkload: hasSameWorkload ? undefined : 'with code',
      shared: describeLacking(this.#maker.contentsOf(usage).scripts.filter((name) => !Object.hasOwn(inputs, name))),
    };
    const carry: Stored['carry'] = async (judgement, used) => {
      const { comparison, notCompared } = judgement;
      const isComparable = used === version && hasSameWorkload && changed.length === 0 && !notCompared;
      const isNoSlower = isComparable && (comparison.changePercent ?? 0) <= 0 && (isSame || !doubtOnGain(judgement));
      return isNoSlower ? this.#maker.entryOf(benchmark, { method: 1, ...saved }) : undefined;
    };
    return { versions: [version], changedInputs: changed, carry, snapshotFormat: 1 };
  }

  /**
   * A first call and a warm call are different things. So where `cold` has been switched since the entry was saved, its
   * number and its workload say nothing. The candidate's workload on its code still does.
   */
  #acrossColdSwitch(benchmark: Benchmark, side: BaselineSide): BaselineSide {
    const { renamedFrom, doubt, numbersOnly, changedInputs = [], snapshotFormat } = side;
    const { program } = benchmark.file;
    // A bundle of format 1 cannot be built again with its imports set apart.
    const isUsable = !numbersOnly && changedInputs.length === 0 && !(snapshotFormat && program.coldPath);
    const versions = side.versions
      .filter(({ otherWorkload }) => isUsable && otherWorkload !== 'with code')
      .map((version): Version => (version.otherWorkload ? { program, code: 'same' } : version));
    const carry: BaselineSide['carry'] = async ({ candidate, comparison }) =>
      comparison.evidence === 'identical' ? this.#maker.entryOf(benchmark, readingOf(candidate)) : undefined;

    const [then, now] = benchmark.declaration.cold ? ['warm', 'first'] : ['first', 'warm'];
    const note =
      `"cold" has changed: the saved value is that of ${then} calls, and the new one is that of ${now} calls. ` +
      'The two were not compared. Run --save-metrics to record it anew.';
    return { ...sideWithoutCode('new'), versions, renamedFrom, doubt, carry, notes: [note] };
  }

  /**
   * Whether a number was saved in another environment than the candidate's, by code that could tell: it names a
   * variable, or loads more code at run time. Pairing is not affected, since both sides get the candidate's.
   */
  async #seesOtherEnvironment(benchmark: Benchmark, saved: Entry): Promise<boolean> {
    const { program } = benchmark.file;
    if (saved.environment === program.environment) return false;
    const code = codeOfProgram(program);
    if (/\benv\b/.test(code) && NAMES_A_VARIABLE.test(code)) return true;
    return (await this.#maker.working.usageOf(benchmark)).trace.scripts.length > 0;
  }
}

/** Pairs on the working folder's input say nothing where that input is the project's own code. */
function doubtOnChanged(root: string, changed: string[], { trace }: Usage): string | undefined {
  if (changed.includes(OTHER_FILES) && trace.programs.length > 0) return describeUnseen(trace);
  const compiled = changed.find((name) => compiledFrom(join(root, name)));
  if (!compiled) return undefined;
  return (
    `Both sides ran the working folder's ${compiled}. Git ignores that file by its name, so no snapshot holds it. ` +
    'Import its source, or build into a folder that is ignored as a whole.'
  );
}

/** Code can be faster with its enums inlined, as earlier methods had them. */
function hadEnumsInlined({ file, declaration }: Benchmark, entry: Entry): boolean {
  const isOlder = entry.machine !== undefined && (entry.method ?? 1) < METHOD_AS_NODE;
  return isOlder && declaration.kind === 'time' && hasEnumObjects(codeOfProgram(file.program));
}

function whyOnlyNumbers({ snapshot, seal, value }: Entry, paired: boolean): string | undefined {
  if (!paired) return 'pairing is off, by --no-paired or "snapshots": false';
  if (snapshot === undefined) return 'it has no snapshot';
  return seal === checksumOf(value, snapshot) ? undefined : 'its value was edited by hand';
}

function readingOf({ value, noise, unit, allocation }: Observation): Entry {
  return { value, noise, unit, allocatedBytes: allocation?.bytesPerCall };
}
