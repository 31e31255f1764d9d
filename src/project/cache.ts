import { readFileSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { hashText, KEY_HASH_DIGITS } from '../core/hash.js';
import { namesIn, quietly } from './files/paths.js';
import { writeNew } from './files/write.js';
import { remove } from './system/files.js';

const KEPT_MS = 30 * 24 * 60 * 60 * 1000;
const ENTRY_NAME = new RegExp(`^[0-9a-f]{${KEY_HASH_DIGITS}}$`);

const hashOf = (text: string) => hashText(text, KEY_HASH_DIGITS);

/**
 * What earlier runs have worked out, in `.bench/cache/`. A slot holds one value, under a key that names all that the
 * value depends on. A value that is missing, stale or damaged reads as undefined, and a write that fails is no fault.
 */
export class Cache {
  readonly #folder: string;
  #runner: string | undefined;
  #isOpen = false;

  constructor(folder: string) {
    this.#folder = folder;
  }

  read<Value>(slot: string, key: string): Value | undefined {
    const text = quietly(() => readFileSync(join(this.#folder, hashOf(slot)), 'utf8')) ?? '';
    const head = this.#headOf(slot, key);
    if (!text.startsWith(head)) return undefined;
    const json = text.slice(head.length + KEY_HASH_DIGITS);
    return text.startsWith(hashOf(json), head.length) ? JSON.parse(json) : undefined;
  }

  write(slot: string, key: string, value: unknown): void {
    const [path, json] = [join(this.#folder, hashOf(slot)), JSON.stringify(value)];
    quietly(() => {
      this.#open();
      remove(path);
      writeNew(path, this.#headOf(slot, key) + hashOf(json) + json, 'the cache');
    });
  }

  #headOf(slot: string, key: string): string {
    this.#runner ??= markOfRunner();
    return hashOf(JSON.stringify([this.#runner, slot, key]));
  }

  /** The slots of bench files that are gone would otherwise stay for ever. */
  #open(): void {
    if (this.#isOpen) return;
    this.#isOpen = true;
    for (const name of namesIn(this.#folder).filter((each) => ENTRY_NAME.test(each))) {
      const path = join(this.#folder, name);
      if (Date.now() - statSync(path).mtimeMs > KEPT_MS) remove(path);
    }
  }
}

/** Changes with the runner's code and with the tools that shape a bundle. The name of a chunk holds a hash of its text. */
function markOfRunner(): string {
  const require = createRequire(import.meta.url);
  const worker = require.resolve('#child');
  const tools = ['esbuild', 'oxc-parser', 'oxc-transform'].map((name) =>
    quietly(() => require(`${name}/package.json`).version),
  );
  return hashOf(JSON.stringify([namesIn(join(dirname(worker), 'chunks')), readFileSync(worker, 'utf8'), tools]));
}
