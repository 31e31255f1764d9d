import { statSync } from 'node:fs';
import { dirname, extname, join, resolve } from 'node:path';
import type { BenchFile, Benchmark } from '../../core/benchmark.js';
import type { Trace } from '../../core/program.js';
import type { Manifest } from '../../core/snapshot.js';
import { sortedByKey } from '../../core/util.js';
import { DENO_CONFIGS } from '../../project/deno.js';
import { isFile, isWithin, portable } from '../../project/files/paths.js';
import { topOf } from '../../project/git.js';
import { ignoredAmong, isBuildOutput } from '../../project/ignored.js';
import { packageOf } from '../../project/packages.js';
import { isListedIn } from '../../project/settings.js';
import { withExtended } from '../../project/tsconfig.js';
import { workloadAmong } from '../../project/workload.js';
import type { Context } from '../../run/context.js';
import { traceOf } from '../inputs.js';
import { contentOf, type Texts } from './content.js';

/** Larger WebAssembly is recorded by its hash. */
const MAX_WASM_BYTES = 4 * 2 ** 20;
/** Packages that are loaded at run time are stored whole files at a time, so they can be large. */
const MAX_LOADED_BYTES = 4 * 2 ** 20;
const CONFIG_NAMES = ['package.json', 'tsconfig.json', 'jsconfig.json'];

/** The code that today's version of a benchmark reaches. */
export interface Reached extends Pick<Manifest, 'entry' | 'settings' | 'files' | 'scripts' | 'lent'> {
  /** Those of `files` that say what is measured. */
  workload: string[];
  /** Those of `files` that git ignores. */
  built: string[];
  /** The folders of the packages that are bundled. */
  bundled: string[];
  /** The files that Node loads or reads in packages, if those are to be stored. */
  loaded: string[];
}

/** Reads what benchmarks reach. Each file is read once, so that a later edit cannot get into a snapshot unmeasured. */
export class Reader {
  readonly #context: Context;
  readonly #texts: Texts;
  readonly #files = new Map<string, { hash?: string; ignored: boolean }>();
  readonly #configs = new Map<string, string[]>();

  constructor(context: Context, texts: Texts) {
    this.#context = context;
    this.#texts = texts;
  }

  /** The files that went into a bundle, read now. */
  bundledBy({ inputs }: BenchFile): string[] {
    const paths = inputs.flatMap((input) => fileOfInput(this.#context.project.root, input) ?? []);
    this.#read(paths.filter((path) => !packageOf(path)));
    return paths;
  }

  async reachedBy(benchmark: Benchmark): Promise<Reached> {
    const {
      project: { root },
      settings,
    } = this.#context;
    const trace = await traceOf(this.#context, benchmark);
    const bundled = this.bundledBy(benchmark.file);
    const scripts = trace.scripts.filter((path) => !packageOf(path));
    const code = [...new Set([...bundled.filter((path) => !packageOf(path)), ...scripts])];
    const configs = [...new Set(code.flatMap((path) => this.#configsAbove(dirname(path))))];
    this.#read([...scripts, ...configs]);

    const hashOf = (path: string) => this.#files.get(path)?.hash;
    const named = (paths: string[]) => paths.map((path) => portable(root, path)).sort();
    const copied = [...code, ...configs].filter(hashOf);
    const { define, alias, external, conditions, nodeArgs } = settings;
    const runtime = settings.runtime === 'node' ? undefined : settings.runtime;
    return {
      entry: benchmark.file.path,
      settings: {
        define,
        alias,
        external,
        conditions,
        nodeArgs,
        runtime,
        ofVitest: benchmark.file.config?.bundling?.settings,
      },
      files: sortedByKey(Object.fromEntries(copied.map((path) => [portable(root, path), hashOf(path) as string]))),
      scripts: named(scripts.filter(hashOf)),
      lent: named(code.filter((path) => !hashOf(path))),
      workload: workloadAmong(named(copied), benchmark.file, benchmark.file.config?.bundling?.setUpFiles),
      built: named(copied.filter((path) => this.#files.get(path)?.ignored)),
      bundled: [...new Set(bundled.flatMap((path) => packageOf(path)?.folder ?? []))],
      loaded: loadedPackageFiles(trace, external),
    };
  }

  #read(paths: string[]): void {
    const { root } = this.#context.project;
    const unread = paths.filter((path) => !this.#files.has(path));
    const ignored = ignoredAmong(root, unread);
    for (const path of unread) {
      const isPortable = !path.endsWith('.node') && !(path.endsWith('.wasm') && statSync(path).size > MAX_WASM_BYTES);
      const content = isPortable && (!ignored.has(path) || isBuildOutput(root, path)) ? contentOf(path) : undefined;
      this.#files.set(path, {
        hash: content === undefined ? undefined : this.#texts.add(content),
        ignored: ignored.has(path),
      });
    }
  }

  /** The settings files that bear on the code in a folder. */
  #configsAbove(folder: string): string[] {
    const known = this.#configs.get(folder);
    if (known) return known;
    const names = this.#context.settings.runtime === 'deno' ? [...CONFIG_NAMES, ...DENO_CONFIGS] : CONFIG_NAMES;
    const own = names.flatMap((name) => withExtended(join(folder, name))).filter((path) => !packageOf(path));
    const top = topOf(this.#context.project.root);
    const goesOn = isWithin(top, folder)
      ? folder !== top
      : !isFile(join(folder, 'package.json')) && !isWithin(folder, top);
    const found = goesOn && dirname(folder) !== folder ? [...own, ...this.#configsAbove(dirname(folder))] : own;
    this.#configs.set(folder, found);
    return found;
  }
}

/** An input may have a query after its path, or be no file at all. */
export function fileOfInput(root: string, input: string): string | undefined {
  return [input, input.replace(/[?#][^/]*$/, '')].map((path) => resolve(root, path)).find(isFile);
}

/**
 * All or none, since a package that is not stored would load today's version of those that are. An addon or a program
 * is for one kind of machine, and the `external` setting asks for a package to be left where it is.
 */
function loadedPackageFiles({ scripts, reads }: Trace, external: string[]): string[] {
  const files = [...scripts, ...reads].filter((path) => packageOf(path) && isFile(path));
  const isNative = (path: string) =>
    /\.(node|exe|so|dll|dylib)$/.test(path) || (!scripts.includes(path) && !extname(path));
  const isListed = (path: string) => isListedIn(external, packageOf(path)?.name ?? '');
  const bytes = files.reduce((sum, path) => sum + statSync(path).size, 0);
  return bytes > MAX_LOADED_BYTES || files.some((path) => isNative(path) || isListed(path)) ? [] : files;
}
