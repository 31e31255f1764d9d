// Works out the command that builds some packages, where the settings name none.

import { dirname } from 'node:path';
import { isRecord } from '../../core/util.js';
import { readLoosely } from '../../project/files/json.js';
import { ancestors, isWithin, portable } from '../../project/files/paths.js';
import { commandLine, runScriptCommandOf } from '../../project/package-manager.js';

/**
 * Where to look for a package's script, best first. A `prebench` may only fetch data, and a package's own script may
 * leave some of its output to that of the root, so the next is tried when one has not written the output.
 */
export const SEARCHES = [
  { scripts: ['prebench', 'build'], skipsOwner: false },
  { scripts: ['build'], skipsOwner: false },
  { scripts: ['prebench', 'build'], skipsOwner: true },
  { scripts: ['build'], skipsOwner: true },
];

export type Search = (typeof SEARCHES)[number];

const NEEDED_TO_RUN = ['dependencies', 'peerDependencies', 'optionalDependencies'];

interface Step {
  folder: string;
  script: string;
}

/** The packages of one tree. Each is known by its folder. */
export class Workspaces {
  readonly #top: string;
  readonly #root: string;
  readonly #manifests: Map<string, Record<string, unknown>>;

  /** `manifests` are the paths of its package.json files. */
  constructor({ top, root }: { top: string; root: string }, manifests: string[]) {
    this.#top = top;
    this.#root = root;
    // Of two packages with one name, the deeper is the more likely to be a fixture.
    const outermostFirst = manifests.toSorted((a, b) => a.length - b.length);
    this.#manifests = new Map(outermostFirst.map((path) => [dirname(path), readLoosely(path)]));
  }

  get hasScripts(): boolean {
    return [...this.#manifests.keys()].some((folder) => this.#stepIn(folder, ['prebench', 'build']));
  }

  named(name: string): string | undefined {
    return [...this.#manifests].find(([, manifest]) => manifest.name === name)?.[0];
  }

  /** A package.json inside build output is not among them, so this is the package whose build writes `path`. */
  ownerOf(path: string): string | undefined {
    return ancestors(path).find((folder) => this.#manifests.has(folder));
  }

  /** The command that builds these packages from the root. Undefined if one of them has no script. */
  commandFor(owners: string[], search: Search): string | undefined {
    const own = owners.flatMap((owner) => this.#stepFor(owner, search) ?? []);
    if (own.length === 0 || own.length < owners.length) return undefined;
    const folders = this.#inBuildOrder(own.map(({ folder }) => folder).sort());
    const steps = folders.flatMap(
      (folder) => own.find((step) => step.folder === folder) ?? this.#stepIn(folder, ['build']) ?? [],
    );
    return steps
      .flatMap(({ folder, script }, index) => {
        const way = portable(steps[index - 1]?.folder ?? this.#root, folder);
        return [way ? commandLine(['cd', way]) : [], runScriptCommandOf(folder, script, this.#top)].flat();
      })
      .join(' && ');
  }

  #stepFor(owner: string, { scripts, skipsOwner }: Search): Step | undefined {
    const folders = ancestors(owner).filter((folder) => isWithin(this.#top, folder));
    return folders.slice(skipsOwner ? 1 : 0).flatMap((folder) => this.#stepIn(folder, scripts) ?? [])[0];
  }

  #stepIn(folder: string, wanted: string[]): Step | undefined {
    const scripts = this.#manifests.get(folder)?.scripts;
    const script = wanted.find((name) => isRecord(scripts) && typeof scripts[name] === 'string');
    return script === undefined ? undefined : { folder, script };
  }

  /** These packages, each after the workspaces that it depends on. */
  #inBuildOrder(folders: string[]): string[] {
    const [seen, ordered] = [new Set<string>(), new Set<string>()];
    const visit = (folder: string) => {
      if (seen.has(folder)) return;
      seen.add(folder);
      for (const needed of this.#neededToBuild(folder)) visit(needed);
      ordered.add(folder);
    };
    for (const folder of folders) visit(folder);
    return [...ordered];
  }

  /** A package may list its own plugins for its tests. Those need it, so they cannot be built before it. */
  #neededToBuild(folder: string): string[] {
    const tools = this.#listedIn(folder, ['devDependencies']).filter((tool) => !this.#neededToRun(tool).has(folder));
    // The script of a monorepo's root builds the packages in it by itself.
    return [...this.#listedIn(folder, NEEDED_TO_RUN), ...tools].filter((needed) => !isWithin(folder, needed));
  }

  #neededToRun(folder: string): Set<string> {
    const reached = new Set([folder]);
    for (const each of reached) for (const needed of this.#listedIn(each, NEEDED_TO_RUN)) reached.add(needed);
    return reached;
  }

  #listedIn(folder: string, fields: string[]): string[] {
    const manifest = this.#manifests.get(folder) ?? {};
    return fields.flatMap((field) => Object.keys(Object(manifest[field]))).flatMap((name) => this.named(name) ?? []);
  }
}
