// Keeps what an inferred build has written, by all that the build could read.

import { createHash } from 'node:crypto';
import { chmodSync, lstatSync, readdirSync, readFileSync, readlinkSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import { keyHashOf } from '../../core/hash.js';
import { CONFIG_NAME } from '../../project/config.js';
import { isFolder, isWithin, portable, quietly } from '../../project/files/paths.js';
import { filesUnder } from '../../project/inventory.js';
import type { Checkout } from '../revision/checkout.js';
import { revisionEnv } from '../revision/environment.js';
import { FolderCache } from '../revision/folder-cache.js';
import { makeClone, runIn } from '../revision/install.js';
import { explainLacking } from '../revision/missing.js';
import type { SetUp } from '../revision/trees.js';
import { TOOL_CACHES } from '../tree/links.js';

const NOT_OF_A_BUILD = new Set(['.git', '.bench', '.turbo', '.nx']);
/** These differ between two terminals or two CI jobs. Any other variable may shape a build. */
const OF_THE_OCCASION =
  /^(_|(OLD)?PWD|SHLVL|COLUMNS|LINES|WINDOWID|HOSTNAME|INVOCATION_ID|JOURNAL_STREAM|BENCH_TOKEN|(TERM|TMUX|SSH|XDG|SYSTEMD|GITHUB|ACTIONS|RUNNER|GITLAB|CI)_.*|TMUX)$/;
const MANIFEST = 'manifest.json';

/** What a build did to its tree. Names are from the top. The contents of a file are in the entry, under their hash. */
interface Changes {
  /** The name of the scratch folder that it ran in. */
  folder: string;
  files: { name: string; hash: string; mode: number }[];
  links: { name: string; target: string }[];
  removed: string[];
}

/** Runs an inferred build in a tree that has its packages, or puts in place what it wrote in a tree just like it. */
export async function buildCached(setUp: SetUp, tree: Checkout, command: string): Promise<void> {
  makeClone(tree);
  const before = stampsIn(tree.top);
  const key = keyOf(tree, [...before.keys()], command);
  const cache = new FolderCache(setUp, 'builds');
  const say = (text: string) => setUp.emit({ type: 'message', text });
  if (cache.read(key, (entry) => restore(entry, tree)))
    return say(`Reusing the build of ${tree.name}, which "${command}" made.`);

  say(`Building a copy of ${tree.name} with "${command}".`);
  const mend = [
    `The command was taken from the scripts in package.json. To use another, set "build" in ${CONFIG_NAME}.`,
    ...tree.lacking.map((submodule) => explainLacking(tree, submodule)),
  ].join('\n');
  await runIn(setUp.scratch, tree, { command, cwd: tree.root, name: `The build of ${tree.name}`, mend });
  quietly(() => {
    const draft = cache.draft();
    cache.keep(key, draft, store(draft, tree, before));
  });
}

/** Each file and link under a folder, with a text that changes when it is written. */
function stampsIn(folder: string, stamps = new Map<string, string>()): Map<string, string> {
  const isModules = basename(folder) === 'node_modules';
  for (const name of readdirSync(folder).sort()) {
    if (NOT_OF_A_BUILD.has(name) || (isModules && TOOL_CACHES.has(name))) continue;
    const path = join(folder, name);
    const stats = lstatSync(path);
    if (stats.isDirectory()) stampsIn(path, stamps);
    else if (stats.isFile() || stats.isSymbolicLink()) stamps.set(path, `${stats.size} ${stats.ctimeMs}`);
  }
  return stamps;
}

/** Not by the commit, so that the build of an edit is found again once that edit is committed. */
function keyOf(tree: Checkout, paths: string[], command: string): string {
  const { root } = tree.working;
  const variables = Object.entries({ ...process.env, ...revisionEnv(root) })
    .filter(([name, value]) => value !== undefined && !OF_THE_OCCASION.test(name))
    .sort();
  const above = quietly(() => statSync(join(tree.folder, 'node_modules')).mtimeMs);
  const machine = [process.platform, process.arch, process.version, tmpdir(), above];
  const files = paths.map((path) => [portable(tree.top, path), markOf(tree, path)]);
  return keyHashOf(JSON.stringify([command, portable(tree.top, tree.root), machine, variables, files]));
}

function markOf(tree: Checkout, path: string): unknown {
  if (!lstatSync(path).isSymbolicLink()) return hashOf(readFileSync(path));
  const target = resolve(dirname(path), readlinkSync(path));
  if (isWithin(tree.top, target)) return portable(tree.top, target);
  if (basename(path) === 'ratchet-bench') return target;
  // A package that is linked in from another checkout can be bundled by the build.
  const files = isFolder(target) ? filesUnder(target) : [target];
  return files.map((file) => [file, quietly(() => statSync(file).ctimeMs)]);
}

function hashOf(bytes: Buffer): string {
  return createHash('sha256').update(bytes).digest('hex');
}

/** Returns the number of changes. */
function store(entry: string, tree: Checkout, before: Map<string, string>): number {
  const after = stampsIn(tree.top);
  const nameOf = (path: string) => portable(tree.top, path);
  const removed = [...before.keys()].filter((path) => !after.has(path)).map(nameOf);
  const changes: Changes = { folder: basename(tree.folder), files: [], links: [], removed };
  for (const [path, stamp] of after) {
    if (before.get(path) === stamp) continue;
    const stats = lstatSync(path);
    if (stats.isSymbolicLink()) {
      changes.links.push({ name: nameOf(path), target: readlinkSync(path) });
      continue;
    }
    const bytes = readFileSync(path);
    const hash = hashOf(bytes);
    writeFileSync(join(entry, hash), bytes);
    changes.files.push({ name: nameOf(path), hash, mode: stats.mode });
  }
  writeFileSync(join(entry, MANIFEST), JSON.stringify(changes));
  return countOf(changes);
}

/** Throws before it has changed the tree if a file of the entry is not as it was stored. */
function restore(entry: string, tree: Checkout): number {
  const changes: Changes = JSON.parse(readFileSync(join(entry, MANIFEST), 'utf8'));
  const { folder, files, links, removed } = changes;
  const bytesOf = (hash: string) => readFileSync(join(entry, hash));
  if (files.some(({ hash }) => hashOf(bytesOf(hash)) !== hash)) throw new Error('The entry is damaged.');

  // A build may write its own absolute path. All scratch folders have names of one length, so no offset moves.
  const moved = (text: string) => text.replaceAll(folder, basename(tree.folder));
  for (const name of removed) tree.remove(join(tree.top, name));
  for (const { name, target } of links) tree.link(join(tree.top, name), moved(target));
  for (const { name, hash, mode } of files) {
    tree.write(join(tree.top, name), Buffer.from(moved(bytesOf(hash).toString('latin1')), 'latin1'));
    chmodSync(join(tree.top, name), mode);
  }
  return countOf(changes);
}

function countOf({ files, links, removed }: Changes): number {
  return files.length + links.length + removed.length;
}
