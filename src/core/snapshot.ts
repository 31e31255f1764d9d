import type { VitestSettings } from './bundling.js';
import type { RuntimeName } from './runtime.js';

export const SNAPSHOT_HASH_DIGITS = 20;

/** Opens a bundle, after its shebang if it has one. The number is that of the host contract it needs. */
export const SNAPSHOT_HEADER = '// ratchet-bench bundle, format 1';

export const TREE_HEADER = '// ratchet-bench tree, format 2';

/** The files that one benchmark reached. Paths are from the root, and the text of each file is named by its hash. */
export interface Manifest {
  /** The bench file. */
  entry: string;
  settings: {
    define: Record<string, string>;
    alias: Record<string, string>;
    external: string[];
    conditions: string[];
    nodeArgs: string[];
    /** Git ignores their file, so the five above are empty, and both sides get the working folder's. */
    areLent?: true;
    /** Node where it is absent. */
    runtime?: RuntimeName;
    ofVitest?: VitestSettings;
  };
  /** The project's code, and each `package.json` and `tsconfig.json` that bears on it. */
  files: Record<string, string>;
  /** Those of `files` that Node loads at run time. */
  scripts: string[];
  /** Reached, but never copied. Both sides get the working folder's. */
  lent: string[];
  /** Absent where it used no other file of the project, and where an earlier release saved it. */
  data?: StoredData;
  packages: StoredPackage[];
}

/** What a benchmark read, listed or looked at, besides its code. */
export interface StoredData {
  /** Byte for byte. */
  files: Record<string, string>;
  /** Too large or not tracked, and so never copied. */
  lent: string[];
  /** The names in each folder. A folder's ends in a slash. */
  listings: Record<string, string[]>;
  /** Where it could read files unseen: whether the rest of the project is among `files` and `lent`, or has one hash. */
  others?: 'listed' | 'hashed';
}

export interface StoredPackage {
  name: string;
  version: string;
  /** The hashes of its archives: the files that are bundled, and those that Node loads at run time. */
  bundled?: string;
  loaded?: string;
  /** Changes with any of those files, as they are installed. */
  mark: string;
  /** For all but one package of a name: who gets this one. A number is a place in `packages`, a text the `package.json` of a workspace. */
  seenBy?: (number | string)[];
}

/** The texts of a package's files, by their paths in it. */
export type Archive = Record<string, string>;

export interface SavedTree {
  manifest: Manifest;
  textOf(hash: string): string;
}

export function hashesIn({ files, data, packages }: Manifest): string[] {
  return [...Object.values(files), ...Object.values(data?.files ?? {}), ...packages.flatMap(archivesOf)];
}

export function archivesOf({ bundled, loaded }: StoredPackage): string[] {
  return [bundled, loaded].filter((hash) => hash !== undefined);
}
