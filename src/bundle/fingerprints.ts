import { readFileSync, realpathSync, statSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { basename, dirname, join, resolve } from 'node:path';
import type { BundleContents } from '../core/benchmark.js';
import { keyHashOf } from '../core/hash.js';
import { getOrInsert, groupBy, isRecord } from '../core/util.js';
import { readLoosely } from '../project/files/json.js';
import { isFile, isFolder, namesIn, portable, quietly } from '../project/files/paths.js';
import { CONFIG_NAMES } from '../project/packages.js';
import { withExtended } from '../project/tsconfig.js';
import { bareNameOf } from './cold-modules.js';
import { isSupplied } from './supplied.js';

const CONFIG_AND_PNP_NAMES = [...CONFIG_NAMES, '.pnp.cjs', '.pnp.data.json'];
/** The time of a file is taken from a clock that runs a little behind ours. */
const CLOCK_LAG_MS = 20;

/** Makes a tree in a scratch folder look as if it lay in the working folder's place, so that the two can have one fingerprint. */
export interface View {
  /** The path from the root that a real path stands for. */
  nameOf(path: string): string;
  parentOf(folder: string): string;
}

/**
 * Hashes all that decides an ordinary bundle besides the settings: its inputs, the settings files above them, and the
 * files that an import could lead to instead. Each file is looked at once, so an instance is for one moment.
 */
export class Fingerprints {
  readonly #root: string;
  readonly #view: View;
  readonly #marks = new Map<string, string>();
  readonly #listings = new Map<string, Map<string, string[]>>();
  readonly #configs = new Map<string, string[]>();
  #latestChangeMs = 0;

  constructor(root: string, view: View = { nameOf: (path) => portable(root, path), parentOf: dirname }) {
    this.#root = root;
    this.#view = view;
  }

  of({ inputs, imports }: Pick<BundleContents, 'inputs' | 'imports'>): string {
    const marks = inputs.map((input) => {
      const specifiers = Object.keys(imports[input] ?? {});
      return this.#once(`input ${input} ${specifiers}`, () => this.#ofInput(input, specifiers));
    });
    return keyHashOf(marks.join());
  }

  /** False if a file that has been looked at was written after this time, or is gone. A build may have seen it otherwise. */
  isUnchangedSince(timeMs: number): boolean {
    return this.#latestChangeMs < timeMs - CLOCK_LAG_MS;
  }

  #once(key: string, partsOf: () => unknown): string {
    return getOrInsert(this.#marks, key, () => keyHashOf(JSON.stringify(partsOf())));
  }

  #ofInput(input: string, specifiers: string[]): unknown {
    if (isSupplied(input)) return input;
    const path = resolve(this.#root, bareNameOf(input));
    const folder = dirname(path);
    return [
      input,
      this.#ofFile(path),
      this.#ofPlace(path),
      stemOf(basename(path)) === 'index' && this.#ofPlace(folder),
      this.#ofConfigs(folder),
      specifiers.filter((name) => !isBuiltin(name)).map((name) => this.#ofImport(folder, bareNameOf(name))),
    ];
  }

  #ofFile(path: string): string {
    return this.#once(`file ${path}`, () => {
      const text = quietly(() => readFileSync(path, 'latin1'));
      this.#noteChange(path);
      // The hash takes CRLF for LF, and a file that is imported as a string does not.
      return text === undefined ? 'missing' : [text.length, keyHashOf(text)];
    });
  }

  #ofImport(folder: string, specifier: string): string {
    if (/^[./]/.test(specifier)) return this.#ofPlace(resolve(folder, specifier));
    return this.#once(`import ${folder} ${specifier}`, () => {
      const name = /^(@[^/]+\/)?[^/]*/.exec(specifier)?.[0] ?? specifier;
      const installed = this.#foldersFrom(folder)
        .map((above) => join(above, 'node_modules'))
        .filter((modules) => this.#namesakesOf(join(modules, name)).length > 0)
        .flatMap((modules) => [join(modules, name), join(modules, specifier)]);
      const mapped = this.#configsAbove(folder).flatMap((config) => placesBy(config, specifier));
      return [...installed, ...mapped].map((place) => this.#ofPlace(place));
    });
  }

  /** What an import of this path can find: a file with any ending, or a folder's index or `main`. */
  #ofPlace(place: string): string {
    return this.#once(`place ${place}`, () => {
      const manifest = join(place, 'package.json');
      const { main } = isFile(manifest) ? readLoosely(manifest) : {};
      const inner = isFolder(place) ? ['index', typeof main === 'string' ? main : []].flat() : [];
      const found = [place, ...inner.map((name) => join(place, name))].flatMap((each) => this.#namesakesOf(each));
      for (const path of found.filter(isFile)) this.#noteChange(path);
      const names = found.map((path) => this.#view.nameOf(quietly(() => realpathSync.native(path)) ?? path));
      return [names, isFile(manifest) && this.#ofFile(manifest)];
    });
  }

  /** The entries beside a path whose names differ from its own at most in their endings and in case. */
  #namesakesOf(path: string): string[] {
    const folder = dirname(path);
    const byStem = getOrInsert(this.#listings, folder, () => groupBy(namesIn(folder).sort(), stemOf));
    return (byStem.get(stemOf(basename(path))) ?? []).map((name) => join(folder, name));
  }

  #ofConfigs(folder: string): string {
    return this.#once(`configs ${folder}`, () =>
      this.#configsAbove(folder).map((path) => [this.#view.nameOf(path), this.#ofFile(path)]),
    );
  }

  #configsAbove(folder: string): string[] {
    return getOrInsert(this.#configs, folder, () => {
      const own = CONFIG_AND_PNP_NAMES.flatMap((name) => withExtended(join(folder, name)));
      const parent = this.#view.parentOf(folder);
      return parent === folder ? own : [...own, ...this.#configsAbove(parent)];
    });
  }

  #foldersFrom(folder: string): string[] {
    const parent = this.#view.parentOf(folder);
    return parent === folder ? [folder] : [folder, ...this.#foldersFrom(parent)];
  }

  #noteChange(path: string): void {
    const changedMs = quietly(() => statSync(path).ctimeMs) ?? Number.POSITIVE_INFINITY;
    this.#latestChangeMs = Math.max(this.#latestChangeMs, changedMs);
  }
}

function stemOf(name: string): string {
  return name.replace(/(?<=.)\..*/, '').toLowerCase();
}

/** Where the `baseUrl` and the `paths` of a tsconfig file can send an import. */
function placesBy(config: string, specifier: string): string[] {
  const optionsOf = (path: string) => {
    const { compilerOptions } = readLoosely(path);
    return isRecord(compilerOptions) ? compilerOptions : {};
  };
  const chain = withExtended(config).map((path) => ({ folder: dirname(path), options: optionsOf(path) }));
  const bases = chain.flatMap(({ folder, options: { baseUrl } }) =>
    typeof baseUrl === 'string' ? resolve(folder, baseUrl) : [],
  );
  const mapped = chain.flatMap(({ folder, options: { paths } }) =>
    targetsIn(paths, specifier).flatMap((target) =>
      [folder, ...bases].map((base) =>
        resolve(
          base,
          target.replace(/^\$\{configDir\}/, () => dirname(config)),
        ),
      ),
    ),
  );
  return [...bases.map((base) => join(base, specifier)), ...mapped];
}

function targetsIn(paths: unknown, specifier: string): string[] {
  return Object.entries(isRecord(paths) ? paths : {}).flatMap(([pattern, targets]) => {
    const [start = '', end] = pattern.split('*');
    if (end === undefined ? specifier !== start : !specifier.startsWith(start) || !specifier.endsWith(end)) return [];
    const matched = specifier.slice(start.length, specifier.length - (end ?? '').length);
    return [targets].flat().map((target) => String(target).replace('*', () => matched));
  });
}
