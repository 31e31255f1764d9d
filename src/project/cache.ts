import { mkdirSync, readFileSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { KEY_HASH_DIGITS, keyHashOf } from '../core/hash.js';
import { isFile, namesIn, quietly } from './files/paths.js';
import { remove } from './system/files.js';

const KEPT_MS = 30 * 24 * 60 * 60 * 1000;
const ENTRY_NAME = new RegExp(`^[0-9a-f]{${KEY_HASH_DIGITS}}$`);

/**
 * What earlier runs have worked out, in `.bench/cache/`. A slot holds one value, under a key that names all that the
 * value depends on. A value that is missing, stale or damaged reads as undefined, and a write that fails is no fault.
 */
export class Cache {
  readonly #folder: string;
  readonly #drafts: string;
  readonly #written = new Set<string>();
  #runner: string | undefined;

  /** What is written waits in the folder `drafts` until `keep` is called, so a run that is killed leaves nothing behind. */
  constructor(folder: string, drafts: string) {
    this.#folder = folder;
    this.#drafts = drafts;
  }

  read<Value>(slot: string, key: string): Value | undefined {
    const name = keyHashOf(slot);
    const path = join(this.#written.has(name) ? this.#drafts : this.#folder, name);
    const text = (isFile(path) && quietly(() => readFileSync(path, 'utf8'))) || '';
    const head = this.#headOf(slot, key);
    if (!text.startsWith(head)) return undefined;
    const json = text.slice(head.length + KEY_HASH_DIGITS);
    return text.startsWith(keyHashOf(json), head.length) ? JSON.parse(json) : undefined;
  }

  write(slot: string, key: string, value: unknown): void {
    const [name, json] = [keyHashOf(slot), JSON.stringify(value)];
    const path = join(this.#drafts, name);
    try {
      writeFileSync(path, this.#headOf(slot, key) + keyHashOf(json) + json);
      this.#written.add(name);
    } catch {
      // The run may need the room.
      quietly(() => remove(path));
    }
  }

  /** Leaves what has been written for later runs. The slots of bench files that are gone are removed in time. */
  keep(): void {
    if (this.#written.size === 0) return;
    quietly(() => mkdirSync(this.#folder));
    for (const name of this.#written) quietly(() => renameSync(join(this.#drafts, name), join(this.#folder, name)));
    this.#written.clear();
    for (const name of namesIn(this.#folder).filter((each) => ENTRY_NAME.test(each))) {
      const path = join(this.#folder, name);
      quietly(() => Date.now() - statSync(path).mtimeMs > KEPT_MS && remove(path));
    }
  }

  #headOf(slot: string, key: string): string {
    this.#runner ??= markOfRunner();
    return keyHashOf(JSON.stringify([this.#runner, slot, key]));
  }
}

/** Changes with the runner's code and with the tools that shape a bundle. The name of a chunk holds a hash of its text. */
function markOfRunner(): string {
  const require = createRequire(import.meta.url);
  const worker = require.resolve('#child');
  const tools = ['esbuild', 'oxc-parser', 'oxc-transform'].map((name) =>
    quietly(() => require(`${name}/package.json`).version),
  );
  return keyHashOf(JSON.stringify([namesIn(join(dirname(worker), 'chunks')), readFileSync(worker, 'utf8'), tools]));
}
