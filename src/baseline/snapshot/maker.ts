import { statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { Bundler } from '../../bundle/bundler.js';
import type { Benchmark } from '../../core/benchmark.js';
import { checksumOf, type Entry, type Inputs, METHOD } from '../../core/entry.js';
import { hashText, SHORT_HASH_DIGITS } from '../../core/hash.js';
import { marksOf } from '../../core/matching.js';
import { DEFAULT_RUNTIME } from '../../core/runtime.js';
import { hashesIn, type Manifest, type SavedTree } from '../../core/snapshot.js';
import { sortedByKey } from '../../core/util.js';
import { portable } from '../../project/files/paths.js';
import { markOfFile } from '../../project/files/read.js';
import { isBuildOutput } from '../../project/git.js';
import type { Machine } from '../../project/machine.js';
import { inputsOf } from '../inputs.js';
import { formatManifest } from '../store/manifest.js';
import type { Usage, WorkingTree } from '../tree/working.js';
import { contentOf, Texts } from './content.js';
import { Packer } from './packages.js';

/** Larger WebAssembly is recorded by its hash. */
const MAX_WASM_BYTES = 4 * 2 ** 20;

/** What a snapshot of the working folder would hold of the project's own files. */
export interface Contents extends Omit<Manifest, 'packages'> {
  /** Those of `files` that say what is measured. */
  workload: string[];
}

export class SnapshotMaker {
  readonly texts = new Texts();
  /** What the reader should know of the snapshots that were made. */
  readonly notes: string[] = [];
  readonly working: WorkingTree;
  readonly packer: Packer;
  readonly #bundler: Bundler;
  readonly #machine: Machine;
  /** Undefined for a file that may not be stored. */
  readonly #hashes = new Map<string, string | undefined>();

  /** `benchFiles` are all those of the project. */
  constructor(working: WorkingTree, bundler: Bundler, machine: Machine, benchFiles: string[]) {
    this.working = working;
    this.packer = new Packer(bundler, this.texts, benchFiles);
    this.#bundler = bundler;
    this.#machine = machine;
  }

  /** Each file is read only once. Reading the sources now keeps a later edit from getting into a snapshot unmeasured. */
  readSourcesOf(benchmarks: Benchmark[]): void {
    for (const file of new Set(benchmarks.map(({ file }) => file))) this.#read(this.working.bundledBy(file));
  }

  contentsOf({ file, code, configs, trace, workload }: Usage): Contents {
    const { root } = this.working;
    const { define, alias, external, conditions, nodeArgs, runtime } = this.#bundler.settings;
    this.#read([...code, ...configs]);
    const hashOf = (path: string) => this.#hashes.get(path);
    const named = (paths: string[]) => paths.map((path) => portable(root, path)).sort();
    const stored = [...new Set([...code, ...configs])].filter(hashOf);
    return {
      entry: file.path,
      settings: {
        ...{ define, alias, external, conditions, nodeArgs },
        runtime: runtime === DEFAULT_RUNTIME ? undefined : runtime,
        ofVitest: file.config?.bundling?.settings,
      },
      files: sortedByKey(Object.fromEntries(stored.map((path) => [portable(root, path), hashOf(path) as string]))),
      scripts: named(trace.scripts.filter(hashOf)),
      lent: named(code.filter((path) => !hashOf(path))),
      workload: named(stored.filter((path) => workload.has(path))),
    };
  }

  async treeOf(benchmark: Benchmark): Promise<SavedTree> {
    const usage = await this.working.usageOf(benchmark);
    const { workload, ...contents } = this.contentsOf(usage);
    const built = Object.keys(contents.files).find((name) => usage.ignored.has(resolve(this.working.root, name)));
    if (built && this.notes.length === 0)
      this.notes.push(`Snapshots hold a copy of build output that git ignores, such as ${built}.`);
    const manifest = { ...contents, packages: await this.packer.pack(usage, Object.keys(contents.files)) };
    return { manifest, textOf: (hash) => this.texts.get(hash) as string };
  }

  /** All that a benchmark depends on outside its bundle. */
  async inputsOf(benchmark: Benchmark): Promise<Inputs> {
    return inputsOf(await this.working.usageOf(benchmark), this.#bundler);
  }

  /** What a benchmark depends on that its snapshot does not hold. */
  async unstoredInputsOf(benchmark: Benchmark): Promise<Inputs> {
    const { files, lent } = this.contentsOf(await this.working.usageOf(benchmark));
    const unstored = Object.entries(await this.inputsOf(benchmark)).filter(([name]) => !Object.hasOwn(files, name));
    const marks = lent.map((name) => [name, markOfFile(join(this.working.root, name))]);
    return sortedByKey(Object.fromEntries([...unstored, ...marks]));
  }

  /** What saving a value would write. Its snapshot is of the working folder, unless another tree is given. */
  async entryOf(benchmark: Benchmark, reading: Entry, tree?: SavedTree): Promise<Entry> {
    const { value, noise, unit, better, allocatedBytes } = reading;
    const { declaration, file } = benchmark;
    const { body } = marksOf(declaration, file.source);
    // A saved value that is carried over has a method, and keeps the environment that it was measured in.
    const { environment } = reading.method ? reading : file.program;
    const runtime = reading.runtime ?? this.#machine.runtime;
    if (declaration.kind === 'metric') return { value, noise, unit, better, runtime, environment, body };

    const entry = {
      value,
      noise,
      unit,
      allocatedBytes,
      machine: reading.machine ?? this.#machine.machine,
      node: reading.node ?? this.#machine.node,
      runtime,
      method: reading.method ?? METHOD,
      cold: declaration.cold || undefined,
      environment,
      vitest: file.config && (file.config.parts.join(' ') || 'none'),
      source: hashText(file.source, SHORT_HASH_DIGITS),
    };
    if (!this.#bundler.settings.snapshots) return { ...entry, body };
    const snapshot = this.#keep(tree ?? (await this.treeOf(benchmark)));
    const inputs = await this.unstoredInputsOf(benchmark);
    return {
      ...entry,
      snapshot,
      seal: checksumOf(value, snapshot),
      inputs: Object.keys(inputs).length > 0 ? inputs : undefined,
    };
  }

  #keep({ manifest, textOf }: SavedTree): string {
    for (const hash of hashesIn(manifest)) if (this.texts.get(hash) === undefined) this.texts.add(textOf(hash));
    return this.texts.add(formatManifest(manifest));
  }

  #read(paths: string[]): void {
    const unread = paths.filter((path) => !this.#hashes.has(path));
    const ignored = this.working.ignoredAmong(unread);
    for (const path of unread) {
      const isPortable = !path.endsWith('.node') && !(path.endsWith('.wasm') && statSync(path).size > MAX_WASM_BYTES);
      const isPublic = !ignored.has(path) || isBuildOutput(this.working.root, path);
      const content = isPortable && isPublic ? contentOf(path) : undefined;
      this.#hashes.set(path, content === undefined ? undefined : this.texts.add(content));
    }
  }
}
