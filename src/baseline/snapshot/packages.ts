import { statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { Bundler } from '../../bundle/bundler.js';
import { withoutShared } from '../../bundle/shared-packages.js';
import type { Trace } from '../../core/benchmark.js';
import { type Archive, archivesOf, type SavedTree, type StoredPackage } from '../../core/snapshot.js';
import { getOrInsert } from '../../core/util.js';
import { readLoosely } from '../../project/files/json.js';
import { ancestors, isFile, isWithin, portable } from '../../project/files/paths.js';
import { installedFor, isNative, packageOf, readManifest } from '../../project/packages.js';
import { isListedIn } from '../../project/settings.js';
import { formatArchive, parseArchive } from '../store/manifest.js';
import { fileOfInput, type Usage } from '../tree/working.js';
import { SnapshotFault } from './build.js';
import { contentOf, hashOf, type Texts } from './content.js';
import { type Shaken, Shaker } from './shaker.js';

/** What resolving and bundling read of a `package.json`. Some package managers write other fields of their own. */
const MANIFEST_FIELDS = ['name', 'version', 'type', 'main', 'module', 'exports', 'imports', 'sideEffects'];
const DEPENDENCY_FIELDS = ['dependencies', 'peerDependencies', 'optionalDependencies'];

/** Packages that are loaded at run time are stored whole files at a time, so they can be large. */
const MAX_LOADED_BYTES = 4 * 2 ** 20;

/** Earlier releases took the store of Yarn's pnpm linker for one package, which no import of a snapshot leads to. */
const WHOLE_STORE = '.store';

interface PackageFiles {
  bundled: string[];
  /** The files that the runtime loads or reads in packages. */
  loaded: string[];
  folders: string[];
}

export class Packer {
  readonly #bundler: Bundler;
  readonly #texts: Texts;
  readonly #shaker: Shaker;
  /** The hash of each archive, by the folder of its package. */
  readonly #bundled = new Map<Shaken, Map<string, string>>();
  readonly #marks = new Map<string, string>();

  /** `benchFiles` are all those of the project. */
  constructor(bundler: Bundler, texts: Texts, benchFiles: string[]) {
    this.#bundler = bundler;
    this.#texts = texts;
    this.#shaker = new Shaker(bundler, benchFiles);
  }

  /** Without the packages that only references use. */
  usedBy(usage: Usage): PackageFiles {
    const { root, settings } = this.#bundler;
    const { paths, trace } = withoutShared(
      usage,
      usage.file.inputs.flatMap((input) => fileOfInput(root, input) ?? []),
    );
    const bundled = [...new Set(paths.flatMap((path) => packageOf(path)?.folder ?? []))];
    const loaded = storableFiles(trace, settings.external);
    return {
      bundled,
      loaded,
      folders: [...new Set([...bundled, ...loaded.flatMap((path) => packageOf(path)?.folder ?? [])])],
    };
  }

  /** `projectFiles`, from the root, are those that the snapshot holds. */
  async pack(usage: Usage, projectFiles: string[]): Promise<StoredPackage[]> {
    const used = this.usedBy(usage);
    const aliases = aliasesOf(used.folders, usage);
    const packed: [string, StoredPackage][] = [];
    for (const folder of used.folders) {
      const files = used.loaded.filter((path) => packageOf(path)?.folder === folder);
      const texts = new Map(files.map((path) => [path, contentOf(path) ?? '']));
      const stored: StoredPackage = {
        name: aliases.get(folder) ?? nameOfFolder(folder),
        version: readManifest(folder).version ?? 'unknown',
        bundled: used.bundled.includes(folder) ? await this.#bundledArchive(usage.file.path, folder) : undefined,
        loaded: files.length > 0 ? this.#archive(folder, texts) : undefined,
        mark: '',
      };
      stored.mark = this.#markOf(folder, stored, (hash) => this.#texts.get(hash) as string);
      packed.push([folder, stored]);
    }
    const keyOf = ([, { name, version, mark }]: (typeof packed)[number]) => `${name} ${version} ${mark}`;
    packed.sort((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1));
    tellNamesakesApart(this.#bundler.root, usage.file.path, projectFiles, packed);
    return packed.map(([, stored]) => stored);
  }

  /**
   * `unchanged` has the folder of each stored package that is installed just as it was. They `areSame` if all are, and no
   * other package of their names is used. They `areAll` if the benchmark uses no further package.
   */
  compare({ manifest: { packages }, textOf }: SavedTree, usage: Usage) {
    const { folders } = this.usedBy(usage);
    const aliases = aliasesOf(folders, usage);
    const isNamed = (folder: string, name: string) => name === nameOfFolder(folder) || name === aliases.get(folder);
    const unchanged = packages.map((stored) => {
      const namesakes = folders.filter((folder) => isNamed(folder, stored.name));
      const seen = installedFor(dirname(join(this.#bundler.root, usage.file.path)), stored.name);
      const places = namesakes.length === 0 && seen ? [seen] : namesakes;
      return places.find((folder) => this.#markOf(folder, stored, textOf) === stored.mark);
    });
    if (packages.some(({ name }, index) => name === WHOLE_STORE && !unchanged[index]))
      throw new SnapshotFault('a package has changed, and an earlier release stored all packages as one');
    const hasOther = folders.some(
      (folder) => !unchanged.includes(folder) && packages.some(({ name }) => isNamed(folder, name)),
    );
    return { unchanged, areSame: unchanged.every(Boolean) && !hasOther, areAll: packages.length === folders.length };
  }

  #markOf(folder: string, stored: StoredPackage, textOf: SavedTree['textOf']): string {
    const key = [folder, ...archivesOf(stored)].join();
    return getOrInsert(this.#marks, key, () => {
      const paths = archivesOf(stored).flatMap((hash) => Object.keys(parseArchive(textOf(hash))));
      const contents = paths.map((path) =>
        path === 'package.json' ? trimmedManifest(folder) : contentOf(join(folder, path)),
      );
      return hashOf(JSON.stringify(contents));
    });
  }

  async #bundledArchive(file: string, folder: string): Promise<string> {
    const shaken = await this.#shaker.shakenFor(file);
    const archives = getOrInsert(this.#bundled, shaken, () => new Map<string, string>());
    return getOrInsert(archives, folder, () => {
      const own = [...shaken].filter(([path]) => packageOf(path)?.folder === folder);
      return this.#archive(folder, new Map(own));
    });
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
}

/**
 * All or none, since a package that is not stored would load the installed version of those that are. An addon or a
 * program is for one kind of machine, and the `external` setting asks for a package to be left where it is.
 */
function storableFiles({ scripts, reads }: Trace, external: string[]): string[] {
  const files = [...scripts, ...reads].filter((path) => packageOf(path) && isFile(path));
  const isListed = (path: string) => isListedIn(external, packageOf(path)?.name ?? '');
  const bytes = files.reduce((total, path) => total + statSync(path).size, 0);
  return bytes > MAX_LOADED_BYTES || files.some((path) => isNative(path, scripts) || isListed(path)) ? [] : files;
}

function nameOfFolder(folder: string): string {
  return packageOf(join(folder, 'package.json'))?.name ?? '';
}

/**
 * By folder, the name of each package that is imported by an alias alone. In a store, its folder has its own name, and
 * only a link has the alias.
 */
function aliasesOf(folders: string[], { configs }: Usage): Map<string, string> {
  const holders = [...configs.filter((path) => basename(path) === 'package.json').map(dirname), ...folders];
  const declared = holders.flatMap((holder) => {
    const manifest = readLoosely(join(holder, 'package.json'));
    const fields = folders.includes(holder) ? DEPENDENCY_FIELDS : [...DEPENDENCY_FIELDS, 'devDependencies'];
    const ranges = fields.flatMap((field) => Object.entries(Object(manifest[field])));
    return ranges.map(([name, range]) => ({ holder, name, range: String(range) }));
  });
  const hasOwnName = (folder: string) => {
    const own = nameOfFolder(folder);
    return declared.some(({ holder, name }) => name === own && installedFor(holder, name) === folder);
  };
  const aliases = new Map<string, string>();
  // An alias needs a protocol, such as `npm:`.
  for (const { holder, name } of declared.filter(({ range }) => range.includes(':'))) {
    const folder = installedFor(holder, name);
    if (folder && folders.includes(folder) && !hasOwnName(folder)) aliases.set(folder, name);
  }
  return aliases;
}

function trimmedManifest(folder: string): string {
  const manifest = readLoosely(join(folder, 'package.json'));
  return JSON.stringify(Object.fromEntries(MANIFEST_FIELDS.map((field) => [field, manifest[field]])));
}

/** Where there are several packages of one name, the bench file's is the usual one, and the others say who gets them. */
function tellNamesakesApart(root: string, entry: string, files: string[], packed: [string, StoredPackage][]): void {
  const manifests = files.filter((path) => basename(path) === 'package.json');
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
