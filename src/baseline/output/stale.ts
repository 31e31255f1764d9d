import { statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Benchmark } from '../../core/benchmark.js';
import type { Entry } from '../../core/entry.js';
import { getOrInsert } from '../../core/util.js';
import { CONFIG_NAME } from '../../project/config.js';
import { findUp, isFile, isWithin, portable } from '../../project/files/paths.js';
import { filesUnder } from '../../project/inventory.js';
import { buildCommandOf } from '../../project/package-manager.js';
import type { Settings } from '../../project/settings.js';
import { CODE } from '../../project/workload.js';
import { markOfFiles } from '../inputs.js';
import type { WorkingTree } from '../tree/working.js';

const SOURCE_FOLDERS = ['src', 'source', 'lib'];
const NOT_BUILT = /(^|\/)(\.|_*(bench(es|marks?)?|tests?|fixtures?|mocks|snapshots)_*\/)|\.(bench|test|spec|stories)\./;
const BESIDE_THE_SOURCES = /(^|\/)(docs|examples|scripts)\/|\.config\./;
/** A checkout or a copy writes its files within about this time. */
const ONE_MOMENT_MS = 1000;

/** A folder of build output, or a file that was compiled in place. */
interface Built {
  path: string;
  sources: string[];
  mark: string;
}

/** The ignored build output that benchmarks use. With no `build` set, nothing keeps that up with its sources. */
export class BuildOutput {
  readonly #working: WorkingTree;
  readonly #isRebuilt: boolean;
  readonly #built = new Map<string, Built>();

  constructor(working: WorkingTree, { build }: Pick<Settings, 'build'>) {
    this.#working = working;
    this.#isRebuilt = build !== undefined;
  }

  /** Changes with the sources of the output that a benchmark uses. Undefined where it uses none. */
  async markOfSources(benchmark: Benchmark): Promise<string | undefined> {
    return (await this.#usedBy(benchmark)).map(({ mark }) => mark).join(' ') || undefined;
  }

  /** Says so, if a source has changed since `saved` and its output is older than that. */
  async doubtOn(benchmark: Benchmark, { builtFrom }: Entry): Promise<string | undefined> {
    const { root } = this.#working;
    const slackMs = builtFrom === undefined ? ONE_MOMENT_MS : 0;
    for (const { path, sources, mark } of await this.#usedBy(benchmark)) {
      if (builtFrom?.split(' ').includes(mark)) continue;
      const builtMs = (isFile(path) ? [path] : filesUnder(path)).reduce(
        (most, file) => Math.max(most, timeOf(file)),
        0,
      );
      const newer = sources.find((source) => timeOf(source) > builtMs + slackMs);
      if (!newer) continue;
      const command = buildCommandOf(root, findUp(dirname(path), 'package.json') ?? root);
      return (
        `The build output in ${portable(root, path)} is older than its source, ${portable(root, newer)}. ` +
        `Build it again, or have each run do so, in ${CONFIG_NAME}: "build": "${command}"`
      );
    }
    return undefined;
  }

  async #usedBy(benchmark: Benchmark): Promise<Built[]> {
    const { root, inventory } = this.#working;
    if (this.#isRebuilt) return [];
    // A probe of a metric costs as much as its reading.
    const mayUseOutput = () => inventory.outputFolders.length > 0 || inventory.ignored.some(compiledFrom);
    if (!benchmark.file.program.hermetic && !mayUseOutput()) return [];

    const { ignored } = await this.#working.usageOf(benchmark);
    const outputOf = (path: string) =>
      inventory.outputFolders.find((folder) => isWithin(folder, path)) ?? (compiledFrom(path) ? path : []);
    return [...new Set([...ignored].flatMap(outputOf))].sort().map((path) =>
      getOrInsert(this.#built, path, () => {
        const sources = this.#sourcesOf(path);
        return { path, sources, mark: markOfFiles(root, sources) };
      }),
    );
  }

  /** Which files a build reads is not known, so these are all that its package has in the usual places. */
  #sourcesOf(output: string): string[] {
    const twin = compiledFrom(output);
    if (twin) return [twin];
    const owner = findUp(dirname(output), 'package.json') ?? dirname(output);
    const own = this.#working.inventory.sources.filter(
      (path) => isWithin(owner, path) && !NOT_BUILT.test(portable(owner, path)),
    );
    const inFolders = own.filter((path) => SOURCE_FOLDERS.some((name) => isWithin(join(owner, name), path)));
    if (inFolders.length > 0) return inFolders;
    return own.filter((path) => CODE.test(path) && !BESIDE_THE_SOURCES.test(portable(owner, path)));
  }
}

/** The TypeScript file that lies beside a JavaScript file of its name. */
export function compiledFrom(path: string): string | undefined {
  const [, stem, kind] = /^(.*)\.([cm]?)js$/.exec(path) ?? [];
  return stem ? [`${stem}.${kind}ts`, `${stem}.tsx`].find(isFile) : undefined;
}

function timeOf(path: string): number {
  return statSync(path).mtimeMs;
}
