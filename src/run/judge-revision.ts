import { join } from 'node:path';
import type { Revision } from '../baseline/revision.js';
import { markOfFile } from '../files/hash.js';
import { asIdentical, byNumbers, byPairs, withNotes } from '../judge/compare.js';
import { type Judge, type Trial, unchanged } from '../judge/driver.js';
import { observe } from '../judge/observe.js';
import { BenchFailure } from '../measure/failure.js';
import type { Steps } from '../measure/target.js';
import type { Inputs } from '../model/entry.js';
import type { Program } from '../model/program.js';
import type { Result } from '../model/result.js';
import { explainFailure } from '../suite/explain.js';
import { isFileInput } from '../suite/inputs.js';
import { type Case, targetOf } from '../suite/load.js';

/** Compares with the code of another commit. */
export function judgeByRevision(trial: Trial, revision: Revision): Judge {
  const { context } = trial;
  const { ref } = revision;

  /** Each side reads the files of its own tree, so the same code can still do other work. */
  const sameFiles = (inputs: Inputs) =>
    Object.entries(inputs).every(
      ([name, mark]) => !isFileInput(name) || markOfFile(join(revision.root, name)) === mark,
    );

  return async function* (one, inputs) {
    const problems: string[] = [];
    let isNew = !revision.has(one.file);
    for (const build of await revision.buildsOf(one.file)) {
      if ('problem' in build) {
        problems.push(build.problem);
        continue;
      }
      if (build.sameCode && one.declaration.kind === 'time' && sameFiles(await inputs())) {
        return trial.onlyChanged ? unchanged(one) : asIdentical(yield* observe(context, one));
      }
      try {
        const note = `Today's bench file does not run at ${ref}, so that revision's own was used. It may be doing other work.`;
        return withNotes(yield* compare(trial, one, build.program), build.own && note);
      } catch (error) {
        if (!(error instanceof BenchFailure) || error.program !== build.program) throw error;
        isNew ||= error.kind === 'missing';
        problems.push(explainFailure(error));
      }
    }
    const result: Result = { ...(yield* observe(context, one)), verdict: isNew ? 'added' : 'inconclusive' };
    return withNotes(
      result,
      `Not compared, since it does not run at ${ref}: ${isNew ? problems[0]?.split('\n')[0] : problems.at(-1)}`,
    );
  };
}

async function* compare({ context, comparisons }: Trial, one: Case, old: Program): Steps<Result> {
  if (one.declaration.kind === 'time') return yield* byPairs(context, one, old, comparisons);
  const then = yield* observe(context, one, targetOf(context, one, old));
  return yield* byNumbers(context, one, then, yield* observe(context, one));
}
