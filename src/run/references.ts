// References: benchmarks that are measured and shown beside their group, but never gated or stored.

import { type Benchmark, isGated } from '../core/benchmark.js';
import type { Result } from '../core/result.js';
import { untilStopped } from '../core/stop.js';
import { groupBy } from '../core/util.js';
import { CONFIG_NAME } from '../project/config.js';
import { namedInFile } from '../project/filters.js';
import type { Project } from '../project/settings.js';
import { type Affected, narrow } from './affected.js';
import { type Base, selectingRevision } from './change/base.js';
import type { Plan } from './plan.js';
import type { Session } from './session.js';

export function withoutReferences(plan: Plan): Plan {
  return { ...plan, whole: { ...plan.whole, runnable: plan.whole.runnable.filter(isGated) } };
}

/** The references among `benchmarks` that share a group with one of `members`. A file's top level counts as a group. */
export function referencesBeside(members: Benchmark[], benchmarks: Benchmark[]): Benchmark[] {
  const groupOf = ({ file, declaration }: Benchmark) => JSON.stringify([file.path, declaration.groups]);
  const groups = groupBy(members, groupOf);
  const hasMemberBeside = (reference: Benchmark) => {
    const { arg } = reference.declaration;
    const hasSameArg = ({ declaration }: Benchmark) => arg === undefined || (declaration.arg ?? arg) === arg;
    return groups.get(groupOf(reference))?.some(hasSameArg);
  };
  return benchmarks.filter((benchmark) => !isGated(benchmark) && hasMemberBeside(benchmark));
}

/**
 * Adds to `affected`, which has gated benchmarks so far, the references of their groups. A change to a reference itself
 * matters only where a `fasterThan` names it, or where no gated benchmark is beside it, so only those are examined.
 */
export async function selectReferences(
  session: Session,
  { whole, commit }: Plan,
  affected: Affected,
  base: Base | undefined,
): Promise<void> {
  const { runnable } = whole;
  const beside = referencesBeside([...affected.keys()], runnable);
  for (const reference of beside) affected.set(reference, 'A member of its group is measured.');

  const gated = runnable.filter(isGated);
  const named = new Set(
    gated.flatMap(({ file, declaration }) => declaration.speedAssertions?.map(({ key }) => `${file.path} > ${key}`)),
  );
  const isNamed = ({ file, declaration }: Benchmark) => named.has(`${file.path} > ${declaration.key}`);
  const accompanied = new Set(referencesBeside(gated, runnable));
  const rest = runnable.filter((benchmark) => !isGated(benchmark) && !affected.has(benchmark));
  const hasRevision = !!(base ?? commit);
  const examined = rest.filter((reference) => isNamed(reference) || (hasRevision && !accompanied.has(reference)));
  for (const reference of examined) affected.set(reference, 'It is not known to be unchanged.');
  if (examined.length === 0) return;
  const revision = base?.revision ?? (commit && selectingRevision(session, commit, 'none'));
  if (!revision) return;
  // The packages that the other benchmarks share are the very code of a reference.
  const sideOf = (reference: Benchmark) =>
    revision.sideOf({ ...reference, file: { ...reference.file, sharedPackages: undefined } });
  await untilStopped(session.scratch.signal, () => narrow(session, { notes: [], sideOf }, examined, affected));
}

/** A filter that matches too little leaves a competitor gated, and one that matches too much switches the gate off. */
export function notesOnReferences({ root, settings }: Project, { whole, complete }: Plan): string[] {
  if (!complete) return [];
  const files = [...groupBy(whole.suite.benchmarks, ({ file }) => file.path)];
  const isUsed = (text: string) => files.some(([path, own]) => namedInFile([text], root, path, own).length > 0);
  const unused = whole.failures.length > 0 ? [] : settings.reference.filter((text) => !isUsed(text));
  const gatesNothing = whole.runnable.length > 0 && !whole.runnable.some(isGated);
  return [
    ...unused.map(
      (text) => `"reference" in ${CONFIG_NAME} has "${text}", which matches no benchmark. Correct or remove it.`,
    ),
    ...(gatesNothing
      ? ['Every benchmark is a reference, so nothing is gated or saved. Take "reference" off those of your own code.']
      : []),
  ];
}

/** Applies the setting to stored results, since those of another tool do not say which are references. */
export function withReferences({ root, settings }: Project, results: Result[]): Result[] {
  const files = [...groupBy(results, ({ file }) => file ?? '')];
  const named = new Set(files.flatMap(([path, own]) => namedInFile(settings.reference, root, path, own)));
  return results.map((result) => (named.has(result) ? { ...result, reference: true } : result));
}
