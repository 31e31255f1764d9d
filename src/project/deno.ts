// Where an import leads by `deno.json`: its import maps, and the members of its workspace.

import { dirname, isAbsolute, join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import fastGlob from 'fast-glob';
import { getOrInsert, isRecord } from '../core/util.js';
import { exportOf, inRange, type Located, type PackageImport, packageImportOf } from './deno-packages.js';
import { readLoosely } from './files/json.js';
import { ancestors, isFile, isFolder, quietly } from './files/paths.js';

export const DENO_CONFIGS = ['deno.json', 'deno.jsonc'];

interface JsonFile {
  path: string;
  json: Record<string, unknown>;
}

/** `target` is an absolute path, or else a URL such as `jsr:@std/path@1/join`. */
export interface DenoResolution extends Located {
  /** The manifest of the workspace member that the import names. The target is absent if that has no such export. */
  member?: string;
}

/** Reads each file once, so an instance is for one moment. */
export class DenoConfigs {
  readonly #isPresent: (path: string) => boolean;
  readonly #files = new Map<string, JsonFile>();
  readonly #chains = new Map<string, JsonFile[]>();
  readonly #members = new Map<JsonFile, JsonFile[]>();

  /** A snapshot has files of the working folder lying around it. Those that are `isPresent` are its own, and come first. */
  constructor(isPresent: (path: string) => boolean = () => true) {
    this.#isPresent = isPresent;
  }

  /** Undefined where no `deno.json` has a say in this import. */
  resolve(importer: string, specifier: string): DenoResolution | undefined {
    const chain = this.#chainOf(dirname(importer));
    const maps = chain.flatMap((config) => this.#importMapOf(config) ?? []);
    const mapped = maps.map((map) => lookUp(map, importer, specifier)).find(Boolean);
    const wanted = packageImportOf(mapped ?? specifier);
    const member = wanted && chain.flatMap((config) => this.#membersOf(config)).find((each) => provides(each, wanted));
    const readFrom = [...chain, ...maps].map(({ path }) => path);
    if (!member) return mapped === undefined ? undefined : { target: mapped, readFrom };
    return { target: entryOf(member, wanted.subpath), readFrom: [...readFrom, member.path], member: member.path };
  }

  /** The files that hold for the code in a folder, nearest first, up to the root of its workspace. */
  configsOf(folder: string): string[] {
    return this.#chainOf(folder).map(({ path }) => path);
  }

  #chainOf(folder: string): JsonFile[] {
    return getOrInsert(this.#chains, folder, () => {
      const all = ancestors(folder).flatMap((above) => this.#firstIn(above, DENO_CONFIGS) ?? []);
      const top = all.findIndex(({ json }) => json.workspace);
      return top < 0 ? all : all.slice(0, top + 1);
    });
  }

  #firstIn(folder: string, names: string[]): JsonFile | undefined {
    const paths = names.map((name) => join(folder, name)).filter(isFile);
    const path = paths.find(this.#isPresent) ?? paths[0];
    return path === undefined ? undefined : this.#read(path);
  }

  #read(path: string): JsonFile {
    return getOrInsert(this.#files, path, () => ({ path, json: readLoosely(path) }));
  }

  #importMapOf(config: JsonFile): JsonFile | undefined {
    const { imports, scopes, importMap } = config.json;
    if (imports || scopes) return config;
    return typeof importMap === 'string' ? this.#firstIn(dirname(config.path), [importMap]) : undefined;
  }

  /** The manifests of the packages that a config puts in reach by name: its own, its members and its `links`. */
  #membersOf(config: JsonFile): JsonFile[] {
    return getOrInsert(this.#members, config, () => {
      const folder = dirname(config.path);
      const { workspace, links, patch } = config.json;
      const listed = isRecord(workspace) ? workspace.members : workspace;
      const patterns = [listed, readLoosely(join(folder, 'package.json')).workspaces, links ?? patch].flat();
      const members = foldersAt(folder, patterns.filter(isText)).flatMap((member) =>
        [DENO_CONFIGS, ['package.json']].flatMap((names) => this.#firstIn(member, names) ?? []),
      );
      const isOwn = ({ path }: JsonFile) => this.#isPresent(path);
      return [config, ...members.filter(isOwn), ...members.filter((member) => !isOwn(member))];
    });
  }
}

function isText(value: unknown): value is string {
  return typeof value === 'string';
}

function foldersAt(folder: string, patterns: string[]): string[] {
  const isGlob = (pattern: string) => /^!|\*/.test(pattern);
  const globs = patterns.filter(isGlob).map((pattern) => pattern.replace(/^(!?)\.\//, '$1').replace(/\/$/, ''));
  const options = { cwd: folder, onlyDirectories: true, ignore: ['**/node_modules/**'], suppressErrors: true };
  const found = [...patterns.filter((pattern) => !isGlob(pattern)), ...fastGlob.sync(globs, options).sort()];
  return found.map((name) => resolve(folder, name)).filter(isFolder);
}

function isOfNpm({ path }: JsonFile): boolean {
  return path.endsWith('package.json');
}

/** A member stands in for the registry's package only where its version is in the range that is asked for. */
function provides(member: JsonFile, { registry, name, range }: PackageImport): boolean {
  const { json } = member;
  if (json.name !== name || (registry && registry !== (isOfNpm(member) ? 'npm' : 'jsr'))) return false;
  return (isOfNpm(member) || json.exports !== undefined) && inRange(json.version, range);
}

/** A `package.json` without `exports` leaves all its files in reach, and its folder stands for its `main`. */
function entryOf(member: JsonFile, subpath: string): string | undefined {
  const { exports } = member.json;
  const file = exports === undefined ? `.${subpath}` : exportOf(exports, subpath);
  return file && resolve(dirname(member.path), file);
}

/** The scopes that hold the importer come first, and of those the narrowest. */
function lookUp({ path, json }: JsonFile, importer: string, specifier: string): string | undefined {
  const from = pathToFileURL(importer).href;
  const wanted = normalised(specifier, importer);
  const scopes = Object.entries(isRecord(json.scopes) ? json.scopes : {})
    .map(([given, imports]) => ({ scope: urlOf(given, path), imports }))
    .filter(({ scope }) => scope === from || (scope.endsWith('/') && from.startsWith(scope)))
    .sort((a, b) => b.scope.length - a.scope.length);
  const tables = [...scopes.map(({ imports }) => imports), json.imports].filter(isRecord);
  const found = tables.map((imports) => matchIn(imports, path, wanted)).find(Boolean);
  if (found === undefined || found === wanted) return undefined;
  return found.startsWith('file:') ? quietly(() => fileURLToPath(found)) : found;
}

/** A name covers the paths below it if it ends in a slash, or if it stands for a package of a registry. */
function matchIn(imports: Record<string, unknown>, base: string, wanted: string): string | undefined {
  const entries = Object.entries(imports).flatMap(([key, value]) =>
    isText(value) ? { name: normalised(key, base), target: normalised(value, base) } : [],
  );
  const covers = ({ name, target }: (typeof entries)[number]) =>
    name.endsWith('/') ? wanted.startsWith(name) : /^(jsr|npm):/.test(target) && wanted.startsWith(`${name}/`);
  const [longest] = entries
    .filter((entry) => entry.name === wanted || covers(entry))
    .sort((a, b) => b.name.length - a.name.length);
  return longest && longest.target + wanted.slice(longest.name.length);
}

/** An import map compares paths as URLs, and names as they are written. */
function normalised(specifier: string, base: string): string {
  return /^\.\.?\//.test(specifier) || isAbsolute(specifier) ? urlOf(specifier, base) : specifier;
}

function urlOf(specifier: string, base: string): string {
  return quietly(() => new URL(specifier, pathToFileURL(base)).href) ?? specifier;
}
