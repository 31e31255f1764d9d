/** `find` is the source of a regular expression where there are `flags`. */
export interface Alias {
  find: string;
  flags?: string;
  replacement: string;
}

export interface Jsx {
  runtime?: 'automatic' | 'classic';
  factory?: string;
  fragment?: string;
  importSource?: string;
  /** Code that opens each file with JSX. */
  inject?: string;
}

/** Stands for the root in the replacement of an alias. */
export const ROOT_MARK = '<root>';

/** What a config adds to the settings of a bundle. A snapshot holds it, so it has no secret and no absolute path. */
export interface VitestSettings {
  alias: Alias[];
  define: Record<string, string>;
  conditions: string[];
  extensions: string[];
  jsx: Jsx;
  defaultJsxRuntime: 'automatic' | 'classic';
}

/** What a process sets up before it loads a bundle. Both sides of a pair get the candidate's, and it is never stored. */
export interface Globals {
  env: Record<string, string>;
  /** Values, by their names on the global object. A name may have dots. */
  values: Record<string, unknown>;
  /** `from` is the file whose imports find the package. */
  dom?: { name: 'jsdom' | 'happy-dom'; from: string; options: object };
}

/** A project's own plugins. They know the files of the tree at `root`. */
export interface Plugins {
  root: string;
  resolve(specifier: string, importer: string): Promise<{ id: string; own: boolean } | null>;
  load(id: string): Promise<string | null>;
  transform(id: string, code: string, isLoaded: boolean): Promise<string | null>;
}

export interface Bundling {
  settings?: VitestSettings;
  /** From the root. */
  setUpFiles: string[];
  plugins?: Plugins;
  /** For a baseline: the candidate's aliases, for an import of its workload that leads nowhere without them. */
  spareAlias?: Alias[];
}

/** What can be taken from a config, or left, by itself. Entries store these names. */
export type ConfigPart = 'settings' | 'plugins' | 'set-up' | 'dom';

/** How one bench file is bundled and run under a config. */
export interface ResolvedConfig {
  parts: ConfigPart[];
  /** Absent where no part comes from a config file. A DOM can come from a comment in the bench file. */
  origin?: {
    shownAs: string;
    /** The absolute paths of the config, and of the files that it imports. */
    files: string[];
    hasPlugins: boolean;
    /** The variables of `globals` that are no secret. */
    publicEnv: Record<string, string>;
  };
  bundling?: Bundling;
  globals?: Globals;
}

/** A whole version of the project outside the working folder. */
export interface OtherTree {
  /** For messages, such as the name of a revision. */
  name: string;
  root: string;
  /** The place in this tree of an absolute path of the working folder. */
  pathOf(path: string): string;
}
