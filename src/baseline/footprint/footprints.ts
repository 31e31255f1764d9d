import { codeOfProgram } from '../../bundle/programs.js';
import type { Program } from '../../core/benchmark.js';
import { BenchFailure } from '../../core/errors.js';
import { firstLine, listOf } from '../../core/format.js';
import type { Memo } from '../../core/memo.js';
import { type Runtime, titleOf } from '../../core/runtime.js';
import type { ProcessPool } from '../../measure/pool.js';
import type { Variant } from '../../measure/variant.js';
import { unlessMissing } from '../../project/native.js';
import type { OutlinedModule } from './outline.js';
import { allFunctionsIn, blanked, type Footprint, footprintOf, shaken, withoutUnnamed } from './reduce.js';

/** The benchmarks of a file come one after another, and a bundle can be large. */
const PROGRAMS_KEPT = 8;

/** A benchmark in one of two programs that differ in nothing but the text of their bundles. */
export interface Side {
  variant: Variant;
  /** Turns the paths in a text of its bundle into those that the working folder's would have. */
  asInPlace?(text: string): string;
}

interface Outlined {
  code: string;
  modules: OutlinedModule[];
}

/** Tells whether a difference between two bundles lies in what a benchmark runs. */
export class Footprints {
  readonly #pool: Pick<ProcessPool, 'cached' | 'coverageOf'>;
  readonly #runtime: Runtime;
  readonly #memo: Memo;
  /** By path, the latest last. */
  readonly #outlines = new Map<string, Outlined | undefined>();

  constructor(pool: Pick<ProcessPool, 'cached' | 'coverageOf'>, runtime: Runtime, memo: Memo) {
    this.#pool = pool;
    this.#runtime = runtime;
    this.#memo = memo;
  }

  /** A sentence on the change that can affect the benchmark `id`. Undefined if there is none. Processes start after `awaitTurn`. */
  async changeIn(id: string, baseline: Side, candidate: Side, awaitTurn = async () => {}): Promise<string | undefined> {
    const { name, measures } = this.#runtime;
    const codeOf = (side: Side) => textOf(side, [codeOfProgram(side.variant.program)]);
    if ((candidate.variant.declaration.cold || !measures.coverage) && codeOf(baseline) === codeOf(candidate))
      return undefined;
    if (candidate.variant.declaration.cold)
      return 'Its bundle has changed, and a cold benchmark depends on all that it loads.';
    if (!measures.coverage) return `Its bundle has changed, and ${titleOf(name)} does not tell which functions run.`;
    const [before, after] = [
      await this.#outline(baseline.variant.program),
      await this.#outline(candidate.variant.program),
    ];
    if (!before || !after) return 'Its bundle has changed, and cannot be parsed.';
    const textsOf = (reduce: (modules: OutlinedModule[]) => string[]) =>
      [textOf(baseline, reduce(before.modules)), textOf(candidate, reduce(after.modules))] as const;

    try {
      await awaitTurn();
      // Until the candidate meets a change, it does what the baseline does. So one side is often proof enough.
      const footprint = new Set(await this.#take(`baseline ${id}`, baseline.variant, before));
      const [one, other] = textsOf((modules) => modules.map((module) => blanked(module, footprint)));
      if (one === other) return undefined;

      for (const key of await this.#take(`candidate ${id}`, candidate.variant, after)) footprint.add(key);
      const [first, second] = await Promise.all(textsOf((modules) => withoutUnnamed(modules, footprint)).map(shaken));
      return first === second ? undefined : describeChange(before.modules, after.modules, footprint);
    } catch (error) {
      if (!(error instanceof BenchFailure)) throw error;
      return `Its bundle has changed, and its footprint could not be taken: ${firstLine(error.message)}`;
    }
  }

  #take(slot: string, variant: Variant, { code, modules }: Outlined): Promise<string[]> {
    const take = async () => {
      const coverage = await this.#pool.coverageOf(variant);
      // The whole bundle is a function too. Where a loader has rewritten it, no offset can be trusted.
      if (coverage.ends.includes(code.length)) return footprintOf(code, modules, coverage);
      throw new BenchFailure('died', 'The code that ran is not the text of the bundle.');
    };
    const { key, iterations, minCalls } = variant.declaration;
    const more = [key, iterations, minCalls, variant.environment, variant.globals];
    return this.#pool.cached(`footprint of ${slot}`, variant.program, more, take);
  }

  async #outline(program: Program): Promise<Outlined | undefined> {
    const parser = await unlessMissing(import('./outline.js'));
    if (this.#outlines.has(program.path)) return this.#outlines.get(program.path);
    const code = codeOfProgram(program);
    const modules = parser?.outlineOf(code, this.#memo);
    for (const path of [...this.#outlines.keys()].slice(0, 1 - PROGRAMS_KEPT)) this.#outlines.delete(path);
    this.#outlines.set(program.path, modules && { code, modules });
    return this.#outlines.get(program.path);
  }
}

function textOf({ asInPlace = String }: Side, modules: string[]): string {
  return asInPlace(modules.join(''));
}

function describeChange(before: OutlinedModule[], after: OutlinedModule[], footprint: Footprint): string {
  const textsIn = (modules: OutlinedModule[]) =>
    // esbuild numbers a name that is taken, so a change in one module can rename something in another.
    withoutUnnamed(modules, footprint).map((text) => text.replace(/[^\s"]*node_modules\/|(?<=[a-z_$])\d+\b|\s+/gi, ''));
  const onlyIn = (modules: OutlinedModule[], others: OutlinedModule[]) => {
    const [own, known] = [textsIn(modules), new Set(textsIn(others))];
    return modules.filter(({ name }, index) => name !== '' && !known.has(own[index] as string));
  };
  const namesIn = (modules: OutlinedModule[], others: OutlinedModule[]) => {
    const known = new Set(allFunctionsIn(others.flatMap(({ functions }) => functions)).map(({ key }) => key));
    return modules.flatMap((module) =>
      allFunctionsIn(module.functions)
        .filter(({ key, name }) => name && footprint.has(key) && !known.has(key))
        .map(({ name }) => `${name} in ${module.name}`),
    );
  };
  const [gone, added] = [onlyIn(before, after), onlyIn(after, before)];
  const functions = [...new Set([...namesIn(added, before), ...namesIn(gone, after)])];
  if (functions.length > 0) return `It runs code that has changed: ${listOf(functions)}.`;
  const files = [...new Set([...added, ...gone].map(({ name }) => name))];
  return `It uses code that has changed${files.length > 0 ? `, in ${listOf(files)}` : ''}.`;
}
