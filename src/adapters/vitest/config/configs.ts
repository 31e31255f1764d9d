import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { messageOf, UserError } from '../../../core/errors.js';
import { listOf } from '../../../core/format.js';
import { getOrInsert } from '../../../core/util.js';
import { CONFIG_NAME } from '../../../project/config.js';
import { readLoosely } from '../../../project/files/json.js';
import { ancestors, isFile, isWithin, portable, quietly } from '../../../project/files/paths.js';
import { topOf } from '../../../project/git.js';
import type { Reaper } from '../../../project/scratch.js';
import type { Settings } from '../../../project/settings.js';
import { enablesBrowserMode } from './browser-mode.js';
import { inOneLine } from './failure.js';
import type { VitestProcess, VitestProject } from './process.js';
import { type OpenProject, once, valuesOf } from './project.js';

/** The vitest configs of one tree. Each is read once, and only when something is asked that depends on it. */
export class VitestConfigs {
  readonly root: string;
  readonly #reaper: Reaper | undefined;
  readonly #settings: Settings;
  readonly #ofRoot: ConfigPlace | undefined;
  readonly #read = new Map<string, Promise<OpenProject[]>>();
  /** Each note, with the files that it is about. */
  readonly #notes = new Map<string, Set<string>>();
  readonly #processes: VitestProcess[] = [];
  #isClosed = false;

  constructor(root: string, settings: Settings, reaper?: Reaper) {
    this.#reaper = reaper;
    this.root = root;
    this.#settings = settings;
    this.#ofRoot = settings.vitest === false ? undefined : configOfRoot(root, settings.vitest);
  }

  /** Throws if the settings name a config that is not there. */
  check(): void {
    if (this.#ofRoot && !isFile(this.#ofRoot.file))
      throw new UserError(
        `${CONFIG_NAME}: "vitest" names ${this.#settings.vitest}, which is not a file. Correct the path, or remove the key.`,
      );
  }

  /** Whether the config's text speaks of benchmarks. That is far quicker to learn than what it says of them. */
  mentionsBenchmarks(): boolean {
    const file = this.#ofRoot?.file;
    return !!file && isFile(file) && /\bbenchmark\b/.test(readFileSync(file, 'utf8'));
  }

  /** The config of this bench file whose text enables browser mode, as a path from the root. */
  withBrowserMode(file: string): string | undefined {
    const paths = [this.#ofPackage(join(this.root, file)), this.#ofRoot].flatMap((place) => place?.file ?? []);
    const found = paths.find((path) => isFile(path) && enablesBrowserMode(readFileSync(path, 'utf8')));
    return found && portable(this.root, found);
  }

  /** The files that `vitest bench` would run, as paths from the root. */
  async benchFiles(): Promise<string[]> {
    const place = this.#ofRoot;
    // A Vite project need not use vitest.
    if (!place || !isFile(place.file) || !installedIn(place.folder, 'vitest')) return [];
    const files = (await this.#projectsOf(place)).flatMap(({ benchFiles }) => benchFiles);
    return [...new Set(files)].filter((path) => isWithin(this.root, path)).map((path) => portable(this.root, path));
  }

  covers(file: string): boolean {
    return !!(this.#ofRoot ?? this.#ofPackage(join(this.root, file)));
  }

  /** The project that has this bench file, or else the innermost that lies around it. */
  async projectOf(file: string): Promise<OpenProject | undefined> {
    const path = join(this.root, file);
    const own = this.#ofPackage(path);
    const asksRoot = this.#ofRoot && (!own || installedIn(this.#ofRoot.folder, 'vitest'));
    const outer = this.#ofRoot && asksRoot ? pick(await this.#projectsOf(this.#ofRoot), path) : undefined;
    // The root's config speaks for a package only if it has that package as a project.
    if (!own || (outer && isWithin(own.folder, outer.root))) return outer;
    return pick(await this.#projectsOf(own), path) ?? outer;
  }

  /** What the reader should know of them. It can grow during a run. */
  get notes(): string[] {
    return [...this.#notes].map(([text, files]) => (files.size > 0 ? `${listOf([...files])} ${text}` : text));
  }

  /** With a `file`, the text goes on from its name. */
  note(text: string, file?: string): void {
    const files = this.#notes.get(text) ?? new Set();
    this.#notes.set(text, file === undefined ? files : files.add(file));
  }

  close(): void {
    this.#isClosed = true;
    for (const process of this.#processes) process.close();
  }

  #ofPackage(path: string): ConfigPlace | undefined {
    return this.#settings.vitest === undefined ? configOfPackage(this.root, path) : undefined;
  }

  #projectsOf(place: ConfigPlace): Promise<OpenProject[]> {
    const shownAs = portable(this.root, place.file);
    const warn = (error: unknown) => {
      this.note(
        `${shownAs} could not be loaded, so its settings are not used: ${inOneLine(messageOf(error))}. ` +
          `Mend that, or set "vitest": false in ${CONFIG_NAME} to run without the config.`,
      );
      return [];
    };
    return getOrInsert(this.#read, place.file, () => this.#open(place, shownAs).catch(warn));
  }

  async #open({ folder, file, isWorkspace }: ConfigPlace, shownAs: string): Promise<OpenProject[]> {
    const vitest = installedIn(folder, 'vitest');
    if (!vitest) throw new UserError('vitest is not installed');
    const { VitestProcess } = await import('./process.js');
    // A run that was aborted may have ended in the meantime, and nothing would end this process.
    if (this.#isClosed) return [];
    const process = new VitestProcess(folder, this.#settings.timeoutSeconds, this.#reaper);
    this.#processes.push(process);
    let projects: VitestProject[] = [];
    try {
      projects = await process.ask('open', { vitest, config: isWorkspace ? undefined : file });
    } finally {
      if (projects.every(({ plugins }) => plugins.length === 0)) process.close();
    }
    return projects.map((project, index) => ({
      ...project,
      shownAs,
      plugins: project.plugins.length > 0 ? process.pluginsOf(index, this.root) : undefined,
      values: once(() => valuesOf(this.root, project, this.#settings.define)),
    }));
  }
}

function pick(projects: OpenProject[], path: string): OpenProject | undefined {
  const around = projects.filter(({ root }) => isWithin(root, path)).sort((a, b) => b.root.length - a.root.length);
  return projects.find(({ benchFiles }) => benchFiles.includes(path)) ?? around[0];
}

const ENDINGS = ['ts', 'mts', 'cts', 'js', 'mjs', 'cjs'];
const named = (stems: string[], endings: string[]) => stems.flatMap((stem) => endings.map((end) => `${stem}.${end}`));
/** In vitest's order. */
const CONFIG_NAMES = named(['vitest.config', 'vite.config'], ENDINGS);
/** Up to vitest 3, which finds such a file by itself. */
const WORKSPACE_NAMES = named(['vitest.workspace', 'vitest.projects'], [...ENDINGS, 'json']);
export const isConfigName = (name: string) => /^vite(st)?\.(config|workspace)\./.test(name);
const BENCH_SCRIPT = /\bvitest\s[^&|;]*/g;
const CONFIG_FLAG = /\s(?:--config|-c)[\s=]+["']?([^\s"']+)/;

interface ConfigPlace {
  /** Where vitest would be started. */
  folder: string;
  file: string;
  isWorkspace: boolean;
}

/** The config of the root: the one that the `vitest` setting names, or else the nearest in the repository. */
function configOfRoot(root: string, given: string | undefined): ConfigPlace | undefined {
  if (given !== undefined) return { folder: root, file: resolve(root, given), isWorkspace: false };
  const top = topOf(root);
  const folders = ancestors(root).filter((folder) => isWithin(top, folder));
  return folders.map(configIn).find(Boolean);
}

/** The config of the nearest package below the root that holds this file and has one. */
function configOfPackage(root: string, path: string): ConfigPlace | undefined {
  const folders = ancestors(dirname(path)).filter((folder) => folder !== root && isWithin(root, folder));
  return folders
    .filter((folder) => isFile(join(folder, 'package.json')))
    .map(configIn)
    .find(Boolean);
}

function configIn(folder: string): ConfigPlace | undefined {
  const names = [...namedByScripts(folder), ...CONFIG_NAMES, ...WORKSPACE_NAMES];
  const name = names.find((file) => isFile(resolve(folder, file)));
  return name ? { folder, file: resolve(folder, name), isWorkspace: WORKSPACE_NAMES.includes(name) } : undefined;
}

/** What the package's own scripts give `vitest bench` as its config. */
function namedByScripts(folder: string): string[] {
  const scripts = Object.values(readLoosely(join(folder, 'package.json')).scripts ?? {});
  const commands = scripts.flatMap((script) => String(script).match(BENCH_SCRIPT) ?? []);
  const names = commands
    .filter((command) => /\sbench(\s|$)/.test(command))
    .map((command) => CONFIG_FLAG.exec(command)?.[1]);
  return names.includes(undefined) ? [] : (names as string[]);
}

/** The folder of the package that an import in `folder` gets by this name. */
export function installedIn(folder: string, name: string): string | undefined {
  return quietly(() => dirname(createRequire(join(folder, 'package.json')).resolve(`${name}/package.json`)));
}
