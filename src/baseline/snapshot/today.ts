import { join } from 'node:path';
import type { Benchmark } from '../../core/benchmark.js';
import { checksumOf, type Entry, type Inputs, METHOD } from '../../core/entry.js';
import { hashText, SHORT_HASH_DIGITS } from '../../core/hash.js';
import { hashesIn, type Tree } from '../../core/snapshot.js';
import { sortedByKey } from '../../core/util.js';
import { markOfFile } from '../../project/files/read.js';
import type { Context } from '../../run/context.js';
import { probeInputs } from '../inputs.js';
import { marksOf } from '../marks.js';
import { formatManifest } from '../store/manifest.js';
import { Texts } from './content.js';
import { Packer } from './packages.js';
import { type Reached, Reader } from './reached.js';

/** Today's code, as trees. */
export class Today {
  readonly texts = new Texts();
  /** What the reader should know of the trees that were made. */
  readonly notes: string[] = [];
  readonly packer: Packer;
  readonly #context: Context;
  readonly #reader: Reader;
  readonly #reached = new WeakMap<Benchmark, Promise<Reached>>();

  /** `benchFiles` are all those of the project. The sources of `benchmarks` are read at once. */
  constructor(context: Context, benchFiles: string[], benchmarks: Benchmark[]) {
    this.#context = context;
    this.#reader = new Reader(context, this.texts);
    this.packer = new Packer(context, this.texts, benchFiles);
    for (const file of new Set(benchmarks.map(({ file }) => file))) this.#reader.bundledBy(file);
  }

  reachedBy(benchmark: Benchmark): Promise<Reached> {
    if (!this.#reached.has(benchmark)) this.#reached.set(benchmark, this.#reader.reachedBy(benchmark));
    return this.#reached.get(benchmark) as Promise<Reached>;
  }

  async treeOf(benchmark: Benchmark): Promise<Tree> {
    const reached = await this.reachedBy(benchmark);
    const { entry, settings, files, scripts, lent } = reached;
    const [built] = reached.built;
    if (built && this.notes.length === 0)
      this.notes.push(`Snapshots hold a copy of build output that git ignores, such as ${built}.`);
    const manifest = { entry, settings, files, scripts, lent, packages: await this.packer.pack(reached) };
    return { manifest, textOf: (hash) => this.texts.get(hash) as string };
  }

  /** What a benchmark depends on that its tree does not hold. */
  async inputsOf(benchmark: Benchmark): Promise<Inputs> {
    const { files, lent } = await this.reachedBy(benchmark);
    const probed = Object.entries(await probeInputs(this.#context, benchmark)).filter(
      ([name]) => !Object.hasOwn(files, name),
    );
    const marks = lent.map((path) => [path, markOfFile(join(this.#context.project.root, path))]);
    return sortedByKey(Object.fromEntries([...probed, ...marks]));
  }

  /** What saving a measurement would write. Its snapshot is today's tree, unless another is given. */
  async entryOf(benchmark: Benchmark, observation: Entry, tree?: Tree): Promise<Entry> {
    const { settings, machine } = this.#context;
    const { value, noise, unit, better, allocatedBytes } = observation;
    const { source, config } = benchmark.file;
    const { body } = marksOf(benchmark.declaration, source);
    // A saved value that is carried over has a method, and keeps the environment that it was measured in.
    const { environment } = observation.method ? observation : benchmark.file.program;
    const runtime = observation.runtime ?? machine.runtime;
    if (benchmark.declaration.kind === 'metric') return { value, noise, unit, better, runtime, environment, body };
    const entry = {
      value,
      noise,
      unit,
      allocatedBytes,
      machine: observation.machine ?? machine.machine,
      node: observation.node ?? machine.node,
      runtime,
      method: observation.method ?? METHOD,
      cold: benchmark.declaration.cold || undefined,
      environment,
      vitest: config && (config.parts.join(' ') || 'none'),
      source: hashText(source, SHORT_HASH_DIGITS),
    };
    if (!settings.snapshots) return { ...entry, body };
    const snapshot = this.#keep(tree ?? (await this.treeOf(benchmark)));
    const inputs = await this.inputsOf(benchmark);
    return {
      ...entry,
      snapshot,
      seal: checksumOf(value, snapshot),
      inputs: Object.keys(inputs).length > 0 ? inputs : undefined,
    };
  }

  #keep({ manifest, textOf }: Tree): string {
    for (const hash of hashesIn(manifest)) if (this.texts.get(hash) === undefined) this.texts.add(textOf(hash));
    return this.texts.add(formatManifest(manifest));
  }
}
