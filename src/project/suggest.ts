import { closest, distance } from 'fastest-levenshtein';

/** A "did you mean" where one of `known` is close to `given`, and otherwise the list of them. */
export function suggest(given: string, known: string[]): string {
  const lower = given.toLowerCase();
  const best = known.find((name) => name.toLowerCase().startsWith(lower)) ?? closest(given, known);
  const close =
    best.toLowerCase().startsWith(lower) || distance(lower, best.toLowerCase()) <= Math.max(2, given.length / 3);
  return close && given ? `Did you mean "${best}"?` : `Choose from: ${known.join(', ')}.`;
}
