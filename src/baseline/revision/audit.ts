// What a revision's version of a benchmark really used, held against the working folder.

import { isDeepStrictEqual } from 'node:util';
import type { Trace } from '../../core/benchmark.js';
import { listOf } from '../../core/format.js';
import { CONFIG_NAME } from '../../project/config.js';
import { isWithin, portable } from '../../project/files/paths.js';
import type { Inventory } from '../../project/inventory.js';
import { packageOf } from '../../project/packages.js';
import type { Settings } from '../../project/settings.js';
import { CODE } from '../../project/workload.js';
import type { Version } from '../baseline.js';
import {
  describeFiles,
  describeOwnData,
  differencesIn,
  loadsSamePackages,
  OTHER_FLAGS,
  OTHER_PACKAGES,
  pathsIn,
  USE_RELATIVE_PATH,
} from '../tree/compare.js';
import { doubtOnTarget } from '../tree/target.js';
import type { Tree } from '../tree/tree.js';
import { fileOfInput, packagesOf } from '../tree/working.js';
import { type Difference, describe } from './dependencies.js';
import type { RevisionUsage } from './overlay.js';
import { changedKeys } from './settings.js';
import type { Built, RevisionTree } from './trees.js';

/** A benchmark as it was built in a tree, and seen to run there. */
export interface Attempt {
  tree: RevisionTree;
  built: Built;
  trace: Trace;
  /** In the packages that either side uses. */
  differences: Difference[];
}

export type Audit = Pick<Version, 'code' | 'shared' | 'note' | 'difference' | 'asInPlace'>;

export interface Candidate {
  usage: RevisionUsage;
  inventory: Inventory;
  settings: Settings;
  /** The packages that it uses, and that no lock file has. */
  unlocked: string[];
  /** The top of the user's working folder, where the candidate is a built copy of that. */
  original?: string;
}

/** The working folder's files and folders that it reached from its tree, as by an absolute path or a linked package. */
export function leaksOf(attempt: Attempt, inventory: Inventory): { paths: string[]; listings: string[] } {
  const isLeak = (path: string) => !isWithin(attempt.tree.checkout.folder, path) && inventory.isOfTheProject(path);
  return {
    paths: [...bundledIn(attempt), ...pathsIn(attempt.trace)].filter(isLeak),
    listings: attempt.trace.listings.filter(isLeak),
  };
}

/** Whether it is the candidate's code, what it shares with the candidate, and what differs besides code. */
export async function audit(attempt: Attempt, candidate: Candidate): Promise<Audit> {
  const { checkout } = attempt.tree;
  const shared = describeShared(attempt, candidate) ?? (await doubtOnTarget(checkout, candidate.usage));
  const differing = differingFiles(attempt, candidate);
  const difference = shared ?? describeFiles(checkout.working.root, differing) ?? differenceInSetUp(attempt, candidate);
  const notes = notesOn(attempt, candidate, differing);
  return {
    code: !difference && attempt.built.isSameBundle ? 'same' : 'different',
    shared,
    note: notes.length > 0 ? notes.join(' ') : undefined,
    difference,
    asInPlace: difference ? undefined : attempt.built.asInPlace,
  };
}

function bundledIn({ tree, built }: Attempt): string[] {
  return built.bundle.inputs.flatMap((input) => fileOfInput(tree.checkout.root, input) ?? []);
}

/** All that it took from outside its revision, and that is not known to be as it was then. */
function describeShared(attempt: Attempt, { inventory, settings, original }: Candidate): string | undefined {
  const { tree, built, trace, differences } = attempt;
  const { checkout, overlay } = tree;
  const nameOf = (path: string) => portable(checkout.working.root, path);
  const code = [...bundledIn(attempt), ...trace.scripts];
  const used = [...code, ...trace.reads].map((path) => checkout.standsFor(path));
  const lent = used.find((path) => overlay.lentCode.has(path));
  const { paths, listings } = leaksOf(attempt, inventory);
  const leaked = differencesIn(checkout, paths, listings).filter((path) => inventory.isOfTheProject(path));
  const isOutside = (path: string) => ![checkout.folder, checkout.working.top].some((top) => isWithin(top, path));
  const ofOriginal = trace.reads.filter((path) => original && isWithin(original, path));
  const outside = [...code, ...ofOriginal].find((path) => isOutside(path) && !packageOf(path));
  const lacksInstall = settings.install === false && differences.length > 0;
  const shared = [
    lacksInstall &&
      `the working folder's dependencies, though these have changed: ${describe(differences)}. ` +
        `Remove "install": false from ${CONFIG_NAME}, so that ${checkout.name} gets its own.`,
    lent &&
      `the working folder's ${nameOf(lent)}, which git ignores. Commit it, or set "build" in ${CONFIG_NAME} to a command that makes it.`,
    leaked.length > 0 &&
      `the working folder's ${listOf(leaked.map(nameOf))}, by a path that leads out of the revision. ${USE_RELATIVE_PATH}`,
    outside &&
      (original && isWithin(original, outside)
        ? `the working folder's ${portable(original, outside)}, by a path that leads out of the built copy. ${USE_RELATIVE_PATH}`
        : `${nameOf(outside)}, which is outside the repository. Move it into the repository, or install it as a package.`),
    built.sharedConfig &&
      `the working folder's ${built.sharedConfig}, since that of ${checkout.name} cannot be read. Compare with a revision at which it loads.`,
  ].filter(Boolean);
  return shared.map((what) => `Both sides share ${what}`).join(' ') || undefined;
}

/** Among the paths that either side asked for. Those of one side alone would miss a file that has been deleted. */
function differingFiles({ tree: { checkout }, trace }: Attempt, { usage, inventory }: Candidate): string[] {
  const inProject = (paths: string[]) =>
    paths.map((path) => checkout.standsFor(path)).filter((path) => inventory.isOfTheProject(path));
  const paths = inProject([...usage.read, ...pathsIn(usage.trace), ...pathsIn(trace)]);
  return inProject(differencesIn(checkout, paths, inProject([...usage.trace.listings, ...trace.listings])));
}

/** What differs besides the bundles and the project's files that are used at run time. */
function differenceInSetUp(
  { tree, built, trace }: Attempt,
  { usage, inventory, settings }: Candidate,
): string | undefined {
  const { checkout, supply } = tree;
  const packages = [...usage.packages, ...packagesOf(checkout.root, built.bundle, trace)];
  const loadsOwnPackages = supply.differences.length > 0 && packages.some(({ isLoaded }) => isLoaded);
  const flagsOf = ({ nodeArgs, conditions }: Settings) => [nodeArgs, conditions];
  if (!isDeepStrictEqual(scriptsOf(checkout, trace), scriptsOf(checkout, usage.trace)))
    return 'It loads other files at run time.';
  if (!isDeepStrictEqual(flagsOf(tree.settings), flagsOf(settings))) return OTHER_FLAGS;
  if (!isDeepStrictEqual(built.program.globals, usage.file.program.globals))
    return 'The variables of its config have changed.';
  if (loadsOwnPackages || !loadsSamePackages(checkout, { file: usage.file, packages })) return OTHER_PACKAGES;
  if ((trace.isPartial || usage.trace.isPartial) && inventory.differsFrom(checkout.commit.hash))
    return 'It runs a program or an addon, which may read any file that has changed.';
  return undefined;
}

/** An import can lead to another file, though no file that either side loads has changed. */
function scriptsOf(tree: Tree, { scripts }: Trace): string[] {
  const nameOf = (path: string) => {
    const owner = packageOf(path);
    return owner ? `${owner.name}/${portable(owner.folder, path)}` : tree.standsFor(path);
  };
  return scripts.map(nameOf).sort();
}

function notesOn({ tree }: Attempt, { usage, settings, unlocked }: Candidate, differing: string[]): string[] {
  const { checkout, supply } = tree;
  const namesOf = (paths: string[]) => listOf(paths.map((path) => portable(checkout.working.root, path)));
  if (supply.overlay === 'none')
    return [
      `The new bench file does not run at ${checkout.name}, so the old code ran with its own. Check that the two do the same work.`,
    ];

  const data = differing.filter((path) => !CODE.test(path) && !usage.code.includes(path));
  const keys = changedKeys(tree.settings, settings);
  const lent = usage.files.filter((path) => tree.overlay.lentData.has(path));
  return [
    data.length > 0 && describeOwnData(namesOf(data)),
    keys.length > 0 && `Each side had its own settings, which differ in ${listOf(keys)}. A change may come from those.`,
    lent.length > 0 &&
      `Both sides read the working folder's ${namesOf(lent)}, which git ignores. To have changes to it measured, commit it.`,
    unlocked.length > 0 &&
      supply.differences.length === 0 &&
      `Both sides used the working folder's ${listOf(unlocked)}, which no lock file names. A change to it is not measured, unless "build" makes it.`,
  ].filter((note) => note !== false);
}
