import { types } from 'node:util';
import type { Described } from '../core/outcome.js';

/** Describing more would cost more than a timed slice does. */
const MOST_VALUES = 30_000;
const CHARACTERS_PER_VALUE = 32;
const MOST_DEPTH = 200;
/** A bundle lies there, under a name that tells the sides apart. */
const SCRATCH_FOLDER = /ratchet-bench-\w{6}[/\\]/;

class Indescribable extends Error {}

/**
 * The data in a result, without running any of its code. What two versions of the same code may differ in is left out:
 * the names of classes, the text of functions, stacks, the order of keys and the place of the project's `root`.
 * Undefined for a result that is too large.
 */
export function describeResult(result: unknown, root: string): Described | undefined {
  let budget = MOST_VALUES;
  const open = new Set<object>();

  function spend(values: number): void {
    budget -= values;
    if (budget < 0) throw new Indescribable();
  }

  function ofText(text: string): string {
    spend(text.length / CHARACTERS_PER_VALUE);
    if (SCRATCH_FOLDER.test(text.replaceAll(root, ''))) throw new Indescribable();
    return JSON.stringify(text.replaceAll(root, '<root>'));
  }

  function ofValue(value: unknown): Described {
    spend(1);
    if (typeof value === 'string') return ofText(value);
    if (typeof value === 'number') return Number.isFinite(value) ? value : String(value);
    if (typeof value === 'bigint') return `${value}n`;
    if (typeof value === 'function') return 'a function';
    if (typeof value !== 'object' || value === null) return String(value);
    if (open.has(value)) return 'a circular reference';
    if (open.size >= MOST_DEPTH) throw new Indescribable();
    open.add(value);
    const described = ofObject(value);
    open.delete(value);
    return described;
  }

  function ofObject(value: object): Described {
    if (types.isProxy(value)) throw new Indescribable();
    if (isModule(value)) return 'a module';
    if (isOfPage(value)) return ofText(value.outerHTML ?? value.textContent ?? '');
    if (types.isDate(value)) return `the date ${Date.prototype.toJSON.call(value)}`;
    if (types.isRegExp(value)) return `/${value.source}/${value.flags}`;
    if (types.isMap(value)) return ofUnordered(value.size, Map.prototype.entries.call(value));
    if (types.isSet(value)) return ofUnordered(value.size, Set.prototype.values.call(value));
    if (types.isAnyArrayBuffer(value)) return ofList(new Uint8Array(value));
    if (Array.isArray(value) || types.isTypedArray(value)) return ofList(value);
    const keys = Object.keys(value).filter((key) => !isAboutAFile(value, key));
    return ofFields(value, types.isNativeError(value) ? ['message', ...keys] : keys);
  }

  function ofList(list: ArrayLike<unknown>): Described[] {
    if (list.length > budget) throw new Indescribable();
    return Array.from({ length: list.length }, (_, index) => ofValue(list[index]));
  }

  function ofUnordered(size: number, items: Iterable<unknown>): Described[] {
    if (size > budget) throw new Indescribable();
    const texts = Array.from(items, (item) => JSON.stringify(ofValue(item)));
    return texts.sort().map((text) => JSON.parse(text));
  }

  function ofFields(value: object, keys: string[]): Described {
    if (keys.length > budget) throw new Indescribable();
    const fields = keys.sort().flatMap((key) => {
      const field = Object.getOwnPropertyDescriptor(value, key);
      // An unset field and one that is `undefined` mean the same to most callers.
      return field?.value === undefined ? [] : [[key.replaceAll(root, '<root>'), ofValue(field.value)]];
    });
    return Object.fromEntries(fields);
  }

  try {
    return ofValue(result);
  } catch {
    // Whatever keeps a result from being described must not fail its benchmark.
    return undefined;
  }
}

/** A browser keeps what a node holds out of sight. An imitation such as jsdom has it in plain fields. */
function isOfPage(value: object): value is { outerHTML?: string; textContent?: string } {
  return !process.versions.node && value instanceof Reflect.get(globalThis, 'Node');
}

/** An import gives all that a library exports, which any new feature changes. */
function isModule(value: object): boolean {
  return types.isModuleNamespaceObject(value) || Object.hasOwn(value, '__esModule');
}

/** Each side has its own copy of a file, with its own times and its own place on the disk. */
function isAboutAFile(value: object, key: string): boolean {
  return Object.hasOwn(value, 'mtimeMs') && key !== 'size';
}
