// The new code has to be built like the old, and the user's own build output is not ours to replace. So a run that
// builds with an inferred command measures a copy of the working folder.

import { copyFileSync, cpSync, existsSync, mkdirSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { codeOf } from '../../core/errors.js';
import { isFile, isFolder, isLink, isWithin, namesIn } from '../../project/files/paths.js';
import { cannotWrite } from '../../project/files/write.js';
import { git, resolveCommit } from '../../project/git.js';
import { filesUnder, Inventory } from '../../project/inventory.js';
import type { InferredBuild, Project } from '../../project/settings.js';
import { remove } from '../../project/system/files.js';
import { Checkout, manifestsAmong } from '../revision/checkout.js';
import { listWorkingEntries } from '../revision/install-inputs/site-files.js';
import { sharePnp } from '../revision/pnp.js';
import type { SetUp } from '../revision/trees.js';
import { copyEntry, copyPackages } from '../tree/links.js';
import { buildCached } from './cache.js';
import { isOutputIn } from './needs.js';

/** An ignored folder that holds more is linked. */
const MOST_COPIED_BYTES = 100e6;
/** These files of a git folder are shared by all its worktrees, or say where a worktree is. */
const NOT_OF_A_WORKTREE = /^(config(\.worktree)?|packed-refs|shallow|gitdir|commondir|.*\.lock)$/;

/** The project in a built copy of the working folder, which lasts as long as the scratch. */
export async function builtCopyOf(setUp: SetUp, build: InferredBuild): Promise<Project> {
  const { project, scratch, emit } = setUp;
  emit({
    type: 'message',
    text: 'Copying the working folder with its packages, which can take minutes in a large project.',
  });
  const head = { ...resolveCommit(project.root, 'HEAD'), ref: 'the working folder' };
  const tree = new Checkout(scratch.temporaryFolder(), project.root, head);
  try {
    const { files, repositories } = listWorkingEntries(head.top);
    const present = new Set([...files, ...repositories]);
    for (const path of tree.files.keys()) if (!present.has(path)) tree.remove(tree.pathOf(path));
    for (const path of files) copyEntry(tree, path);
    for (const owner of new Set([...tree.owners, ...manifestsAmong(head.top, files).map(dirname)])) {
      if (!isFolder(owner)) continue;
      sharePnp(tree, owner);
      copyPackages(tree, owner);
    }
    await buildCached(setUp, tree, build.command);
    lendIgnored(tree);
    for (const folder of repositories) shareRepository(folder, tree.pathOf(folder));
  } catch (error) {
    throw codeOf(error) ? cannotWrite('a copy of the working folder', error) : error;
  }
  return {
    ...project,
    root: tree.root,
    cwd: isWithin(head.top, project.cwd) ? tree.pathOf(project.cwd) : project.cwd,
    settings: { ...project.settings, build: build.command },
    copy: { of: project, build, drafts: scratch.folder },
  };
}

/** After the build, which could take an old file for up to date. The working folder's own output is never lent. */
function lendIgnored(tree: Checkout): void {
  const { root } = tree.working;
  const inventory = new Inventory(root);
  for (const entry of inventory.ignored) {
    if (tree.has(entry) || inventory.isOutputFolder(entry)) continue;
    const files = isFolder(entry) && !isLink(entry) ? filesUnder(entry) : [entry];
    const lent = files.filter((path) => !isOutputIn(inventory, root, path));
    const bytes = lent.reduce((sum, path) => sum + (statSync(path, { throwIfNoEntry: false })?.size ?? 0), 0);
    if (bytes > MOST_COPIED_BYTES) tree.link(tree.pathOf(entry), entry);
    else for (const path of lent) copyEntry(tree, path);
  }
}

/** Makes the copy a worktree of the user's repository, with the same HEAD and index. The repository is not told of it. */
function shareRepository(folder: string, inCopy: string): void {
  const [own, common] = ['--git-dir', '--git-common-dir'].map((flag) =>
    resolve(folder, git(folder, ['rev-parse', flag])),
  ) as [string, string];
  const gitDir = join(inCopy, '.git');
  remove(gitDir);
  mkdirSync(gitDir, { recursive: true });
  for (const name of namesIn(own))
    if (isFile(join(own, name)) && !NOT_OF_A_WORKTREE.test(name)) copyFileSync(join(own, name), join(gitDir, name));
  for (const name of ['logs/HEAD', 'reftable'])
    if (existsSync(join(own, name))) cpSync(join(own, name), join(gitDir, name), { recursive: true });
  writeFileSync(join(gitDir, 'commondir'), `${common}\n`);
}
