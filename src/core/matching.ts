import type { Declaration } from './benchmark.js';
import { UserError } from './errors.js';
import { hashText, SHORT_HASH_DIGITS } from './hash.js';
import { groupBy } from './util.js';

/** A body that returns a constant could be any benchmark's. */
const CONSTANT = /^(?:async ?)?\(\) ?=> ?[-\d._e]+$/;

/** What a benchmark is known by under another name. `source` is the text of its bench file. */
export function marksOf({ code }: Declaration, source: string): { body?: string; preparation?: string } {
  if (!code || CONSTANT.test(code.body)) return {};
  const words = new Set(source.match(/[\w$]+/g));
  // The bundler numbers a variable whose name is taken, which depends on the rest of the code.
  const asWritten = (word: string) => (words.has(word) || !words.has(word.slice(0, -1)) ? word : word.slice(0, -1));
  const markOf = (text: string) =>
    hashText(text.replace(/\b[a-z_$][\w$]*\d\b/gi, asWritten).replace(/\s+/g, ' '), SHORT_HASH_DIGITS);
  return { body: markOf(code.body), preparation: markOf(code.preparation) };
}

export interface Named {
  id: string;
  name?: string;
}

/** A key that starts with the path of a source file. Anything else is a bare name. */
export function fileOfKey(key: string): string | undefined {
  return /^(.+?\.[cm]?[jt]sx?) > /s.exec(key)?.[1];
}

/**
 * The saved key of each benchmark that has one, by id. A key is an id, or else a bare name: the benchmark's own name,
 * or the end of its id.
 */
export function matchKeys(keys: Iterable<string>, benchmarks: Named[]): Map<string, string> {
  const ids = new Set(benchmarks.map(({ id }) => id));
  const saved = [...keys];
  const matches = new Map(saved.filter((key) => ids.has(key)).map((key) => [key, key]));
  const bare = saved.filter((key) => !ids.has(key) && !fileOfKey(key));
  if (bare.length === 0) return matches;

  const owners = new Map<string, Set<string>>();
  for (const { id, name } of benchmarks) {
    const parts = id.split(' > ');
    const endings = parts.slice(1).map((_, index) => parts.slice(index + 1).join(' > '));
    for (const ending of name ? [name.normalize('NFC'), ...endings] : endings) {
      owners.set(ending, (owners.get(ending) ?? new Set<string>()).add(id));
    }
  }
  for (const key of bare) {
    const [id, ...others] = owners.get(key) ?? [];
    if (others.length > 0) {
      const list = [id, ...others].map((owner) => `\n  ${owner}`).join('');
      throw new UserError(
        `The saved name "${key}" is ambiguous: it fits several benchmarks. Rename it to one of these ids:${list}`,
      );
    }
    if (id !== undefined && !matches.has(id)) matches.set(id, key);
  }
  return matches;
}

/** A benchmark that only one of the two sides has. */
export interface Stray {
  id: string;
  /** The id without its file. */
  key: string;
  file: string;
  name?: string;
  arg?: string;
  /** Marks of its body, and of what prepares the body's input. Absent where they say nothing, or are not known. */
  body?: string;
  preparation?: string;
}

const stemOf = (file: string) => file.replace(/^.*\//, '').replace(/\..*/, '');

/** What two benchmarks must have in common to be one, surest first. */
const LIKENESSES: ((stray: Stray) => unknown[] | undefined)[] = [
  ({ key, body }) => (body ? [key, body] : undefined),
  ({ key, file }) => [key, stemOf(file)],
  ({ key }) => [key],
  ({ body, arg, name }) => (body ? [body, arg, name] : undefined),
  ({ body, arg, preparation }) => (body ? [body, arg, preparation] : undefined),
  ({ body, arg, file }) => (body ? [body, arg, file] : undefined),
  ({ body, arg }) => (body ? [body, arg] : undefined),
];

/** Pairs new benchmarks with those that are gone, one to one. A likeness that fits several decides nothing. */
export function matchRenames<Gone extends Stray, Added extends Stray>(gone: Gone[], added: Added[]): [Gone, Added][] {
  const pairs: [Gone, Added][] = [];
  const taken = new Set<Stray>();
  for (const likeness of LIKENESSES) {
    const byMark = <Side extends Stray>(strays: Side[]) =>
      groupBy(strays, (stray) => (taken.has(stray) ? undefined : JSON.stringify(likeness(stray))));
    const goneByMark = byMark(gone);
    for (const [mark, [successor, ...otherAdded]] of byMark(added)) {
      const [predecessor, ...otherGone] = goneByMark.get(mark) ?? [];
      if (!predecessor || !successor || otherGone.length > 0 || otherAdded.length > 0) continue;
      pairs.push([predecessor, successor]);
      taken.add(predecessor).add(successor);
    }
  }
  return pairs;
}
