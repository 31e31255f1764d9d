// Finds a list that the first call sorts or uses up, so that later calls get another input. Time alone cannot tell: to
// compile a small body takes as long as to sort some hundred elements.

import { types } from 'node:util';
import type { UsedList } from '../core/measurement.js';
import type { Benchmark } from './benchmark.js';

type List = unknown[] | Float64Array;

const SHORTEST_LIST = 50;
/** Of all lists together. */
const MOST_ELEMENTS = 2 ** 20;
const MOST_OBJECTS = 200;
const SAMPLES = 16;
const ROUNDS = 5;
/** A longer first call is not repeated. Compiling is a small part of it. */
const LONGEST_REPEATED_NS = 50e6;
/** A call does other work if it takes this many times as long, or as short. */
const OTHER_WORK_RATIO = 2;
const CLOCK_DOUBT_NS = 200;

interface Watched {
  list: List;
  original: List;
}

/** The lists that a body can reach, as they were before its first call. */
export class WatchedLists {
  #watched: Watched[];

  constructor(roots: unknown[]) {
    this.#watched = listsIn(roots).map((list) => ({ list, original: copyOf(list) }));
  }

  /** To be called after the first call. */
  dropUntouched(): void {
    this.#watched = this.#watched.filter((watched) => isShorter(watched) || isReordered(watched));
  }

  /**
   * Times calls on the lists as they are and as they were, since a body may also sort a scratch list that it fills
   * anew each time. To be called after the timed slices.
   */
  async findUsed(benchmark: Benchmark): Promise<UsedList | undefined> {
    const used = this.#watched.filter((watched) => watched.list.length === 0 || isReordered(watched));
    const [first] = used;
    if (!first) return undefined;
    const found: UsedList = { length: first.original.length, how: isShorter(first) ? 'emptied' : 'reordered' };
    const { firstCallNs } = benchmark.habits;
    if (firstCallNs > LONGEST_REPEATED_NS) return differ(firstCallNs, benchmark.bestCallNs) ? found : undefined;

    const settled = used.map(({ list }) => ({ list, contents: copyOf(list) }));
    const callNs = async () => (await benchmark.slice(1)).ownNs;
    let [settledNs, originalNs] = [Number.POSITIVE_INFINITY, Number.POSITIVE_INFINITY];
    try {
      for (let round = 0; round < ROUNDS; round++) {
        settledNs = Math.min(settledNs, await callNs());
        for (const { list, original } of used) refill(list, original);
        originalNs = Math.min(originalNs, await callNs());
        for (const { list, contents } of settled) refill(list, contents);
      }
    } catch {
      // The body relies on what it has done to the lists, so the fault is not its own.
      for (const { list, contents } of settled) refill(list, contents);
      return undefined;
    }
    return differ(settledNs, originalNs) ? found : undefined;
  }
}

function differ(oneNs: number, otherNs: number): boolean {
  return Math.max(oneNs, otherNs) > OTHER_WORK_RATIO * Math.min(oneNs, otherNs) + CLOCK_DOUBT_NS;
}

/** The long lists among these values and their properties, nearest first. No getter of an object runs. */
function listsIn(roots: unknown[]): List[] {
  const objects = new Set(roots.filter(isObject));
  const lists: List[] = [];
  let leftElements = MOST_ELEMENTS;
  for (const object of objects) {
    if (isList(object) && object.length >= SHORTEST_LIST) {
      if (object.length > leftElements) continue;
      leftElements -= object.length;
      lists.push(object);
    } else if (objects.size < MOST_OBJECTS && !ArrayBuffer.isView(object)) {
      for (const key of Object.keys(object).slice(0, MOST_OBJECTS)) {
        const { value } = Object.getOwnPropertyDescriptor(object, key) ?? {};
        if (isObject(value)) objects.add(value);
      }
    }
  }
  return lists;
}

function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null && !types.isProxy(value) && !types.isModuleNamespaceObject(value);
}

function isList(value: object): value is List {
  return Array.isArray(value) || types.isTypedArray(value);
}

/** Unlike `slice`, these call no constructor of a subclass, and copy a `Buffer` too. */
function copyOf(list: List): List {
  if (Array.isArray(list)) return Array.prototype.toSpliced.call(list, 0, 0);
  return Float64Array.prototype.with.call(list, 0, list[0] as number);
}

function refill(list: List, contents: List): void {
  if (Array.isArray(list)) list.length = 0;
  for (let index = 0; index < contents.length; index++) list[index] = contents[index];
}

function isShorter({ list, original }: Watched): boolean {
  return Array.isArray(list) && list.length < original.length;
}

/** Whether elements have changed places, judging by a sample. A table or an output buffer gets new elements instead. */
function isReordered({ list, original }: Watched): boolean {
  if (list.length !== original.length) return false;
  const places = Array.from({ length: SAMPLES }, (_, sample) => Math.floor((sample * list.length) / SAMPLES));
  const changed = places.filter((place) => !Object.is(list[place], original[place]));
  const holds = (elements: List, element: unknown) => (elements as unknown[]).includes(element);
  return changed.length > 0 && changed.every((place) => holds(original, list[place]) && holds(list, original[place]));
}
