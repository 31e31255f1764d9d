import { realpathSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { type Archive, archivesOf, type StoredPackage, type Tree } from '../../core/snapshot.js';
import { ancestors, findUp, isWithin, portable } from '../../project/files/paths.js';
import { packageOf, readManifest } from '../../project/packages.js';
import { readLoosely } from '../../project/tsconfig.js';
import type { Context } from '../../run/context.js';
import { formatArchive, parseArchive } from '../store/manifest.js';
import { contentOf, hashOf, type Texts } from './content.js';
import { fileOfInput, type Reached } from './reached.js';
import { type Graph, shake } from './shake.js';

/** What resolving and bundling read of a `package.json`. Some package managers write other fields of their own. */
const MANIFEST_FIELDS = ['name', 'version', 'type', 'main', 'module', 'exports', 'imports', 'sideEffects'];
const DEPENDENCY_FIELDS = ['dependencies', 'peerDependencies', 'optionalDependencies'];

/** Makes the archives of installed packages. */
export class Packer {
  readonly #context: Context;
  readonly #texts: Texts;
  readonly #benchFiles: string[];
  #shaken: Promise<Map<string, string>> | undefined;
  readonly #bundled = new Map<string, string>();
  readonly #marks = new Map<string, string>();

  /** A package is shaken for all of `benchFiles` together, so that they share one archive under any filter. */
  constructor(context: Context, texts: Texts, benchFiles: string[]) {
    this.#context = context;
    this.#texts = texts;
    this.#benchFiles = benchFiles;
  }

  async pack(reached: Reached): Promise<StoredPackage[]> {
    const packed: [string, StoredPackage][] = [];
    for (const folder of foldersOf(reached)) {
      const files = reached.loaded.filter((path) => packageOf(path)?.folder === folder);
      const texts = new Map(files.map((path) => [path, contentOf(path) ?? '']));
      const stored: StoredPackage = {
        name: nameOfFolder(folder),
        version: readManifest(folder).version ?? 'unknown',
        bundled: reached.bundled.includes(folder) ? await this.#bundledArchive(folder) : undefined,
        loaded: files.length > 0 ? this.#archive(folder, texts) : undefined,
        mark: '',
      };
      stored.mark = this.#markOf(folder, stored, (hash) => this.#texts.get(hash) as string);
      packed.push([folder, stored]);
    }
    const keyOf = ([, { name, version, mark }]: (typeof packed)[number]) => `${name} ${version} ${mark}`;
    packed.sort((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1));
    tellNamesakesApart(this.#context.project.root, reached, packed);
    return packed.map(([, stored]) => stored);
  }

  /** The folder where a stored package is installed just as it was. */
  unchangedFolder(stored: StoredPackage, { textOf }: Tree, reached: Reached): string | undefined {
    const namesakes = foldersOf(reached).filter((folder) => nameOfFolder(folder) === stored.name);
    const seen = installedFor(join(this.#context.project.root, dirname(reached.entry)), stored.name);
    const candidates = namesakes.length === 0 && seen ? [seen] : namesakes;
    return candidates.find((folder) => this.#markOf(folder, stored, textOf) === stored.mark);
  }

  #markOf(folder: string, stored: StoredPackage, textOf: Tree['textOf']): string {
    const key = [folder, ...archivesOf(stored)].join();
    if (!this.#marks.has(key)) {
      const paths = archivesOf(stored).flatMap((hash) => Object.keys(parseArchive(textOf(hash))));
      const contents = paths.map((path) =>
        path === 'package.json' ? trimmedManifest(folder) : contentOf(join(folder, path)),
      );
      this.#marks.set(key, hashOf(JSON.stringify(contents)));
    }
    return this.#marks.get(key) as string;
  }

  async #bundledArchive(folder: string): Promise<string> {
    this.#shaken ??= this.#graph().then(shake);
    const shaken = await this.#shaken;
    if (!this.#bundled.has(folder)) {
      const own = [...shaken].filter(([path]) => packageOf(path)?.folder === folder);
      this.#bundled.set(folder, this.#archive(folder, new Map(own)));
    }
    return this.#bundled.get(folder) as string;
  }

  #archive(folder: string, texts: Map<string, string>): string {
    const archive: Archive = { 'package.json': trimmedManifest(folder) };
    const holders = new Set([...texts.keys()].flatMap((path) => ancestors(dirname(path))));
    for (const holder of holders) {
      const nested = holder !== folder && isWithin(folder, holder) && contentOf(join(holder, 'package.json'));
      if (nested) archive[portable(folder, join(holder, 'package.json'))] = nested;
    }
    for (const [path, text] of texts) archive[portable(folder, path)] = text;
    return this.#texts.add(formatArchive(archive));
  }

  async #graph(): Promise<Graph> {
    const { bundler } = this.#context;
    const { root } = bundler;
    const graph: Graph = new Map();
    const bundles = [];
    for (const file of this.#benchFiles) bundles.push(...(await bundler.possibleBundlesOf(file)));
    for (const bundle of bundles) {
      const used = new Set(bundle.used);
      for (const [input, targets] of Object.entries(bundle.imports)) {
        const path = fileOfInput(root, input);
        const imports = Object.fromEntries(
          Object.entries(targets).map(([from, target]) => [from, resolve(root, target)]),
        );
        if (path) graph.set(path, { used: used.has(input) || !!graph.get(path)?.used, imports });
      }
    }
    return graph;
  }
}

export function foldersOf({ bundled, loaded }: Reached): string[] {
  return [...new Set([...bundled, ...loaded.flatMap((path) => packageOf(path)?.folder ?? [])])];
}

export function nameOfFolder(folder: string): string {
  return packageOf(join(folder, 'package.json'))?.name ?? '';
}

function trimmedManifest(folder: string): string {
  const manifest = readLoosely(join(folder, 'package.json'));
  return JSON.stringify(Object.fromEntries(MANIFEST_FIELDS.map((field) => [field, manifest[field]])));
}

/** Where there are several packages of one name, the bench file's is the usual one, and the others say who gets them. */
function tellNamesakesApart(root: string, { entry, files }: Reached, packed: [string, StoredPackage][]): void {
  const manifests = Object.keys(files).filter((path) => basename(path) === 'package.json');
  const declares = (folder: string, name: string) => {
    const manifest = readLoosely(join(folder, 'package.json'));
    return DEPENDENCY_FIELDS.some((field) => name in Object(manifest[field]));
  };
  for (const [folder, stored] of packed) {
    const { name } = stored;
    const namesakes = packed.filter(([, other]) => other.name === name).map(([path]) => path);
    const seen = installedFor(dirname(join(root, entry)), name);
    if (folder === (namesakes.find((path) => path === seen) ?? namesakes[0])) continue;
    stored.seenBy = [
      ...packed.flatMap(([from], index) => (declares(from, name) && installedFor(from, name) === folder ? index : [])),
      ...manifests.filter((path) => installedFor(dirname(join(root, path)), name) === folder),
    ];
  }
}

/** The package that code in a folder gets by this name. */
function installedFor(from: string, name: string): string | undefined {
  const holder = findUp(from, join('node_modules', name));
  return holder && realpathSync(join(holder, 'node_modules', name));
}
