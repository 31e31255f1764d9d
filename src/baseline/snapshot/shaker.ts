import { realpathSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { FILES_IN_A_BATCH } from '../../bundle/batches.js';
import type { Bundler } from '../../bundle/bundler.js';
import { importGraph, reachedFrom } from '../../bundle/import-graph.js';
import { getOrInsert, groupBy, together } from '../../core/util.js';
import { quietly } from '../../project/files/paths.js';
import { isUnder, packageOf } from '../../project/packages.js';
import { fileOfInput } from '../tree/working.js';
import { type Graph, shake, withoutComments } from './shake.js';

/** Bench files that read no more modules of a package than this mostly read the same ones. */
const FEW_MODULES = 20;

/** The texts of the files of packages, by absolute path. */
export type Shaken = Map<string, string>;

/**
 * Shakes the packages of a bench file. One with many modules, such as lodash-es, is shaken for all the bench files that
 * import it, so that they share one archive under any filter. No other bench file is bundled, since that takes long.
 */
export class Shaker {
  readonly #bundler: Bundler;
  readonly #benchFiles: string[];
  readonly #graphs = new Map<string, Promise<Graph>>();
  readonly #texts = new Map<string, Promise<string>>();
  /** By the bench files that were shaken together. */
  readonly #shaken = new Map<string, Promise<Shaken>>();
  #imports: Promise<Map<string, string[]>> | undefined;

  /** `benchFiles` are all those of the project. */
  constructor(bundler: Bundler, benchFiles: string[]) {
    this.#bundler = bundler;
    this.#benchFiles = benchFiles;
  }

  async shakenFor(file: string): Promise<Shaken> {
    const modules = groupBy([...(await this.#graphOf(file)).keys()], (path) => packageOf(path)?.name);
    const large = [...modules].flatMap(([name, paths]) => (name && paths.length > FEW_MODULES ? name : []));
    const files = [...new Set([file, ...(await this.#importersOf(large))])].sort();
    const textOf = (path: string) => getOrInsert(this.#texts, path, () => withoutComments(path));
    return getOrInsert(this.#shaken, files.join('\n'), async () => shake(await this.#joinedGraphOf(files), textOf));
  }

  async #importersOf(packages: string[]): Promise<string[]> {
    if (packages.length === 0) return [];
    this.#imports ??= this.#scanImports();
    const isAmong = (specifier: string) => packages.some((name) => isUnder(specifier, name));
    return [...(await this.#imports)].filter(([, specifiers]) => specifiers.some(isAmong)).map(([file]) => file);
  }

  /** For each bench file, what it and the project's code below it import from packages. */
  async #scanImports(): Promise<Map<string, string[]>> {
    const { root } = this.#bundler;
    const pathOf = (file: string) => quietly(() => realpathSync(join(root, file))) ?? join(root, file);
    const graph = await importGraph(root, this.#benchFiles.map(pathOf));
    const importsOf = (file: string) =>
      [...reachedFrom(graph, pathOf(file))].flatMap((path) => [...(graph.get(path)?.others ?? [])]);
    return new Map(this.#benchFiles.map((file) => [file, importsOf(file)]));
  }

  async #joinedGraphOf(files: string[]): Promise<Graph> {
    const joined: Graph = new Map();
    for (let start = 0; start < files.length; start += FILES_IN_A_BATCH) {
      const batch = files.slice(start, start + FILES_IN_A_BATCH);
      for (const graph of await together(batch.map((file) => this.#graphOf(file))))
        for (const [path, module] of graph) addModule(joined, path, module);
    }
    return joined;
  }

  #graphOf(file: string): Promise<Graph> {
    return getOrInsert(this.#graphs, file, async () => {
      const { root } = this.#bundler;
      const graph: Graph = new Map();
      for (const bundle of await this.#bundler.possibleBundlesOf(file)) {
        const used = new Set(bundle.used);
        for (const [input, targets] of Object.entries(bundle.imports)) {
          const path = fileOfInput(root, input);
          const imports = Object.fromEntries(
            Object.entries(targets).map(([from, target]) => [from, resolve(root, target)]),
          );
          if (path) addModule(graph, path, { used: used.has(input), imports });
        }
      }
      return graph;
    });
  }
}

function addModule(graph: Graph, path: string, { used, imports }: { used: boolean; imports: Record<string, string> }) {
  graph.set(path, { used: used || !!graph.get(path)?.used, imports });
}
