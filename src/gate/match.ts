import { UserError } from '../model/errors.js';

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
