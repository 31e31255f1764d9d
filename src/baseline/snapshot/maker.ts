import { statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { Bundler } from '../../bundle/bundler.js';
import type { Benchmark } from '../../core/benchmark.js';
import { checksumOf, type Entry, type Inputs, METHOD } from '../../core/entry.js';
import { hashText, SHORT_HASH_DIGITS } from '../../core/hash.js';
import { marksOf } from '../../core/matching.js';
import { DEFAULT_RUNTIME } from '../../core/runtime.js';
import { hashesIn, type Manifest, type SavedTree } from '../../core/snapshot.js';
import { getOrInsert, sortedByKey } from '../../core/util.js';
import { CONFIG_NAME } from '../../project/config.js';
import { portable } from '../../project/files/paths.js';
import { markOfFile } from '../../project/files/read.js';
import type { Machine } from '../../project/machine.js';
import { packageOf } from '../../project/packages.js';
import { inputsOf, markOfFiles, OTHER_FILES, PLUGIN_OUTPUT, withoutHeld } from '../inputs.js';
import { BuildOutput } from '../output/stale.js';
import { formatManifest } from '../store/manifest.js';
import { textImportsOf, type Usage, type WorkingTree } from '../tree/working.js';
import { contentOf, exactContentOf, Texts } from './content.js';
import { dataOf, listingOf, otherFiles } from './data.js';
import { Packer } from './packages.js';
import { Stamps } from './stamps.js';

/** Larger WebAssembly is recorded by its hash. */
const MAX_WASM_BYTES = 4 * 2 ** 20;
const NO_SETTINGS = { define: {}, alias: {}, external: [], conditions: [], nodeArgs: [] };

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
  readonly output: BuildOutput;
  readonly #bundler: Bundler;
  readonly #machine: Machine;
  readonly #stamps: Stamps;
  readonly #contents = new WeakMap<Usage, Contents>();
  /** Of code, and of files that are kept byte for byte. Undefined for a file that may not be stored. */
  readonly #hashes = new Map<string, string | undefined>();
  readonly #exactHashes = new Map<string, string>();

  /** `benchFiles` are all those of the project. */
  constructor(working: WorkingTree, bundler: Bundler, machine: Machine, benchFiles: string[]) {
    this.working = working;
    this.packer = new Packer(bundler, this.texts, benchFiles);
    this.output = new BuildOutput(working, bundler.settings);
    this.#bundler = bundler;
    this.#machine = machine;
    this.#stamps = new Stamps(working.root);
  }

  /** Each file is read only once. Reading the sources now keeps a later edit from getting into a snapshot unmeasured. */
  readSourcesOf(benchmarks: Benchmark[]): void {
    for (const file of new Set(benchmarks.map(({ file }) => file))) {
      const paths = this.working.bundledBy(file);
      this.#read(paths);
      for (const path of textImportsOf(this.working.root, file)) if (this.#hashes.get(path)) this.#exactHashOf(path);
      this.#stamps.noteBundled(file, paths);
    }
  }

  /** To be called before a benchmark is measured for an entry, which is refused if one of its files changes meanwhile. */
  async beforeMeasuring(benchmark: Benchmark): Promise<void> {
    if (benchmark.declaration.kind === 'metric' || !this.#bundler.settings.snapshots) return;
    const usage = await this.working.usageOf(benchmark);
    this.#stamps.noteUsed(usage);
    this.contentsOf(usage);
  }

  contentsOf(usage: Usage): Contents {
    return getOrInsert(this.#contents, usage, () => this.#gather(usage));
  }

  async treeOf(benchmark: Benchmark): Promise<SavedTree> {
    const usage = await this.working.usageOf(benchmark);
    const { workload, ...contents } = this.contentsOf(usage);
    const built = Object.keys(contents.files).find((name) => usage.ignored.has(resolve(this.working.root, name)));
    if (built && this.notes.length === 0)
      this.notes.push(
        `The snapshots hold a copy of build output that git ignores, such as ${built}. ` +
          `If that must stay out of git, set "snapshots" to false in ${CONFIG_NAME}, or gate with --against.`,
      );
    const manifest = { ...contents, packages: await this.packer.pack(usage, Object.keys(contents.files)) };
    return { manifest, textOf: (hash) => this.texts.get(hash) as string };
  }

  /** What a benchmark depends on that `manifest` does not hold, nor the code of the working folder. */
  unstoredInputsOf(usage: Usage, manifest: Manifest): Inputs {
    const { root, inventory, settingsFile } = this.working;
    const { files, lent, data } = this.contentsOf(usage);
    const inputs = inputsOf(usage, this.#bundler);
    // An earlier release did not see look-ups, and stored ignored settings.
    const lookups = manifest.data ? this.#named(usage.read.filter((path) => !usage.code.includes(path))) : [];
    const others = manifest.data?.others === 'listed' ? (data?.lent ?? []) : [];
    for (const name of [...lent, ...lookups, ...others]) inputs[name] ??= markOfFile(join(root, name));
    if (!manifest.settings.areLent) delete inputs[portable(root, settingsFile)];
    if (usage.file.generated) inputs[PLUGIN_OUTPUT] = usage.file.program.hash.slice(0, SHORT_HASH_DIGITS);
    if (manifest.data?.others === 'hashed') inputs[OTHER_FILES] = markOfFiles(root, otherFiles(usage, inventory));
    return sortedByKey(withoutHeld(inputs, Object.keys({ ...files, ...manifest.data?.files })));
  }

  /** What saving a value would write. Its snapshot is of the working folder, unless another tree is given. */
  async entryOf(benchmark: Benchmark, reading: Entry, tree?: SavedTree): Promise<Entry> {
    const { value, noise, unit, better, allocatedBytes } = reading;
    const { declaration, file } = benchmark;
    const { body } = marksOf(declaration, file.source);
    // A saved value that is carried over has a method, and keeps the environment that it was measured in.
    const { environment } = reading.method ? reading : file.program;
    const runtime = reading.runtime ?? this.#machine.runtime;
    const builtFrom = await this.output.markOfSources(benchmark);
    if (declaration.kind === 'metric') return { value, noise, unit, better, runtime, environment, body, builtFrom };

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
      builtFrom,
    };
    if (!this.#bundler.settings.snapshots) return { ...entry, body };
    const usage = await this.working.usageOf(benchmark);
    this.#stamps.requireUnedited(usage);
    const saved = tree ?? (await this.treeOf(benchmark));
    const snapshot = this.#keep(saved);
    const read = Object.entries(inputsOf(usage, this.#bundler)).filter(([name]) => saved.manifest.data?.files[name]);
    const inputs = sortedByKey({ ...Object.fromEntries(read), ...this.unstoredInputsOf(usage, saved.manifest) });
    return {
      ...entry,
      snapshot,
      seal: checksumOf(value, snapshot),
      inputs: Object.keys(inputs).length > 0 ? inputs : undefined,
    };
  }

  #gather(usage: Usage): Contents {
    const { root } = this.working;
    const { file, code, configs, trace, workload } = usage;
    this.#read([...code, ...configs]);
    const texts = textImportsOf(root, file);
    const hashOf = (path: string) =>
      this.#hashes.get(path) && (texts.includes(path) ? this.#exactHashOf(path) : this.#hashes.get(path));
    const stored = [...new Set([...code, ...configs])].filter(hashOf);
    const { settings, ignored } = this.#settingsOf(usage);
    return {
      entry: file.path,
      settings,
      files: this.#byName(stored, (path) => hashOf(path) as string),
      scripts: this.#named(trace.scripts.filter(hashOf)),
      lent: this.#named([...code.filter((path) => !hashOf(path)), ...ignored]),
      data: this.#dataOf(usage),
      workload: this.#named(stored.filter((path) => workload.has(path))),
    };
  }

  /** The settings of a file that git ignores are left out. `ignored` are those files. */
  #settingsOf({ file }: Usage): { settings: Manifest['settings']; ignored: string[] } {
    const { inventory, hasIgnoredSettings, settingsFile } = this.working;
    const { define, alias, external, conditions, nodeArgs, runtime } = this.#bundler.settings;
    const configFiles = file.config?.origin?.files.filter((path) => !packageOf(path)) ?? [];
    const ignoredConfigs = [...inventory.ignoredAmong(configFiles)];
    return {
      settings: {
        ...(hasIgnoredSettings ? { ...NO_SETTINGS, areLent: true } : { define, alias, external, conditions, nodeArgs }),
        runtime: runtime === DEFAULT_RUNTIME ? undefined : runtime,
        ofVitest: ignoredConfigs.length === 0 ? file.config?.bundling?.settings : undefined,
      },
      ignored: hasIgnoredSettings ? [settingsFile, ...ignoredConfigs] : ignoredConfigs,
    };
  }

  #dataOf(usage: Usage): Contents['data'] {
    const { inventory } = this.working;
    const data = dataOf(usage, inventory);
    if (!data) return undefined;
    return {
      files: this.#byName(data.copied, (path) => this.#exactHashOf(path)),
      lent: this.#named(data.lent),
      listings: this.#byName(data.listings, (folder) => listingOf(folder, inventory)),
      others: data.others,
    };
  }

  #named(paths: string[]): string[] {
    return paths.map((path) => portable(this.working.root, path)).sort();
  }

  #byName<Value>(paths: string[], valueAt: (path: string) => Value): Record<string, Value> {
    return sortedByKey(
      Object.fromEntries(paths.map((path) => [portable(this.working.root, path) || '.', valueAt(path)])),
    );
  }

  #keep({ manifest, textOf }: SavedTree): string {
    for (const hash of hashesIn(manifest)) if (this.texts.get(hash) === undefined) this.texts.add(textOf(hash));
    return this.texts.add(formatManifest(manifest));
  }

  #exactHashOf(path: string): string {
    return getOrInsert(this.#exactHashes, path, () => this.texts.add(exactContentOf(path)));
  }

  #read(paths: string[]): void {
    const { inventory } = this.working;
    const unread = paths.filter((path) => !this.#hashes.has(path));
    const ignored = inventory.ignoredAmong(unread);
    for (const path of unread) {
      const isPortable = !path.endsWith('.node') && !(path.endsWith('.wasm') && statSync(path).size > MAX_WASM_BYTES);
      const isPublic = !ignored.has(path) || inventory.isPlainOutput(path);
      const content = isPortable && isPublic ? contentOf(path) : undefined;
      this.#hashes.set(path, content === undefined ? undefined : this.texts.add(content));
    }
  }
}
