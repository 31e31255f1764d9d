import { join, resolve } from 'node:path';
import { explainFailure } from '../bundle/explain.js';
import type { Benchmark } from '../core/benchmark.js';
import type { Inputs } from '../core/entry.js';
import { portable } from '../project/files/paths.js';
import type { Commit } from '../project/git.js';
import type { Context } from '../run/context.js';
import type { Baseline, Excuse, OldCode, OldSide, Problem } from './baseline.js';
import { type Choice, choicesFor } from './revision/choose.js';
import { describe } from './revision/dependencies.js';
import { outputAmong, requireOutput, requireSubmodules } from './revision/missing.js';
import type { OldBundle } from './revision/old-tree.js';
import { namedIn, type Reached, reachedBy } from './revision/reached.js';
import { leaksOf, readsTheSame } from './revision/sharing.js';
import { Trees } from './revision/trees.js';

/** What a commit would have run, with today's workload. */
export class RevisionBaseline implements Baseline {
  readonly notes: string[] = [];
  readonly #context: Context;
  readonly #root: string;
  readonly #ref: string;
  readonly #trees: Trees;

  constructor(context: Context, commit: Commit) {
    this.#context = context;
    this.#root = context.project.root;
    this.#ref = commit.ref;
    this.#trees = new Trees(context, commit);
  }

  async oldSideOf(benchmark: Benchmark, inputs: () => Promise<Inputs>): Promise<OldSide> {
    const { checkout } = this.#trees;
    const reached = reachedBy(benchmark.file, await inputs(), this.#root, checkout);
    requireSubmodules(checkout, reached.files);
    // Code that misses a file at run time may hang, or quietly take a slower way.
    const read = reached.output.filter((path) => reached.read.includes(path));
    requireOutput(this.#context, checkout, read);

    const choices = await choicesFor(this.#context, this.#trees, benchmark, reached);
    for (const choice of choices) this.#noteOn(benchmark, reached, choice);
    return {
      codes: choices.map((choice) => this.#codeOf(benchmark, reached, choice)),
      excuse: (problems) => this.#excuse(benchmark, reached, choices, problems),
    };
  }

  #codeOf({ file, declaration }: Benchmark, reached: Reached, choice: Choice): OldCode | string {
    const { tree, bundle } = choice;
    if (typeof bundle === 'string') return bundle;
    const gap = this.#gapOf(reached, choice, bundle);
    const mayBeSame = bundle.same && !gap && declaration.kind === 'time';
    const same = mayBeSame && readsTheSame(tree, join(this.#root, file.path), reached);
    const note = `Today's bench file does not run at ${this.#ref}, so that revision's own was used. It may be doing other work.`;
    return { program: bundle.file.program, same, note: tree.supply.workload === 'own' ? note : undefined, gap };
  }

  #gapOf({ read }: Reached, { tree, differences }: Choice, bundle: OldBundle): string | undefined {
    const used = [...read, ...bundle.file.inputs.map((input) => resolve(this.#root, input))];
    const lent = used.find((path) => tree.overlay.lentCode.has(path));
    const [leaked] = leaksOf(tree, bundle);
    const unmet = this.#context.settings.install === false && differences.length > 0;
    const shared = [
      unmet && `today's dependencies, as "install" is false, though ${describe(differences)} changed`,
      lent && `today's ${portable(this.#root, lent)}, which git ignores and no "build" makes`,
      leaked && `today's ${portable(this.#root, leaked)}`,
    ].filter(Boolean);
    return shared.length > 0 ? `Both sides share ${shared.join(', and ')}.` : undefined;
  }

  /** Throws where the set-up is what prevents the comparison. */
  #excuse({ file }: Benchmark, reached: Reached, choices: Choice[], problems: Problem[]): Excuse {
    const texts = problems.map((problem) => (typeof problem === 'object' ? explainFailure(problem) : problem));
    for (const [index, { tree }] of choices.entries()) {
      const { checkout } = tree;
      const missed = namedIn(texts[index] ?? '', checkout.oldRoot).paths.map((path) => checkout.inToday(path));
      requireSubmodules(checkout, missed);
      requireOutput(this.#context, checkout, [...reached.output, ...outputAmong(checkout, this.#root, missed)]);
    }

    const path = join(this.#root, file.path);
    const hadFile = choices.some(({ tree: { checkout } }) =>
      reached.output.includes(path) ? checkout.has(path) : checkout.files.has(path),
    );
    const isNew = !hadFile || problems.some((problem) => typeof problem === 'object' && problem.kind === 'missing');
    return {
      verdict: isNew ? 'added' : 'inconclusive',
      note: `Not compared, since it does not run at ${this.#ref}: ${isNew ? texts[0]?.split('\n')[0] : texts.at(-1)}`,
    };
  }

  #noteOn({ file }: Benchmark, { files }: Reached, { tree: { checkout, supply, overlay } }: Choice): void {
    if (supply.differences.length > 0)
      this.#note(`${this.#ref} ran with its own dependencies. Changed since: ${describe(supply.differences)}.`);
    const changed = files.filter((path) => overlay.laid.has(path) && checkout.files.has(path));
    const [helper, ...more] = changed.map((path) => portable(this.#root, path)).filter((path) => path !== file.path);
    const others = more.length > 0 ? ` and ${more.length} more` : '';
    if (helper) this.#note(`The workload has changed (${helper}${others}). Both sides run today's.`);
  }

  #note(text: string): void {
    if (!this.notes.includes(text)) this.notes.push(text);
  }
}
