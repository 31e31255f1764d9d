// Finds the benchmarks whose names differ from one process to the next, and gives each an id that does not.

import { readFileSync } from 'node:fs';
import type { BenchFile, Declaration } from '../../core/benchmark.js';
import { BenchFailure } from '../../core/errors.js';
import type { ProcessPool } from '../../measure/pool.js';
import { keyOf } from '../../worker/declarations.js';
import { fitsPattern, namesOf, WILDCARD } from '../../worker/varying-names.js';

const VARYING_SOURCE =
  /\bDate\b|random|Random|\bpid\b|\bperformance\b|hrtime|uptime|mkdtemp|memoryUsage|freemem|\.address\(/;

/** The declarations of a file, with a wildcard for each part of a name that a second listing does not repeat. */
export async function withStableNames(
  pool: ProcessPool,
  file: BenchFile,
  first: Declaration[],
): Promise<Declaration[]> {
  if (!mayVary(file, first)) return first;
  try {
    return masked(first, await pool.list(file.program, { shiftsClock: true }), file.source);
  } catch (error) {
    // The shifted clock may be the cause. A name that does vary is then reported when it is measured.
    if (error instanceof BenchFailure) return first;
    throw error;
  }
}

/** A second listing costs a process, so it is made only where a name has a word that the code does not spell out. */
function mayVary({ source, program, externals }: BenchFile, declarations: Declaration[]): boolean {
  const written = new Set(wordsOf(source));
  const computed = new Set(
    declarations
      .flatMap(namesOf)
      .flatMap(wordsOf)
      .filter((word) => !written.has(word)),
  );
  if (computed.size === 0) return false;
  const code = readFileSync(program.path, 'utf8');
  if (!VARYING_SOURCE.test(code) && Object.keys(externals).length === 0) return false;
  // A large bundle holds most small numbers by chance.
  return [...computed].some((word) => /\d/.test(word) || !code.includes(word));
}

const wordsOf = (text: string): string[] => text.match(/[\p{L}\p{N}]+/gu) ?? [];

/** Names that only one listing has are paired in their order, so a file that shuffles its benchmarks has none. */
function masked(first: Declaration[], second: Declaration[], source: string): Declaration[] {
  const varying = onlyIn(first, second);
  const twins = onlyIn(second, first);
  if (varying.length === 0 || varying.length !== twins.length) return first;

  const taken = new Set(first.map(({ key }) => key));
  const replacements = new Map<Declaration, Declaration>();
  for (const [index, declaration] of varying.entries()) {
    const [names, others] = [namesOf(declaration), namesOf(twins[index] as Declaration)];
    if (names.length !== others.length) continue;
    const pattern = names.map((name, depth) => patternOf(name, others[depth] as string, source));
    const place = first.filter((other) => fitsPattern(pattern, other)).indexOf(declaration);
    const key = unusedKey(keyOf(pattern), taken);
    taken.add(key);
    const groups = pattern.slice(0, declaration.groups.length);
    const [name = '', arg] = pattern.slice(groups.length);
    replacements.set(declaration, { ...declaration, key, groups, name, arg, varyingName: { pattern, place } });
  }

  const keys = new Map([...replacements].map(([before, after]) => [before.key, after.key]));
  return first.map((declaration) => ({
    ...(replacements.get(declaration) ?? declaration),
    speedAssertions: declaration.speedAssertions?.map(({ key, by }) => ({ key: keys.get(key) ?? key, by })),
  }));
}

function onlyIn(declarations: Declaration[], others: Declaration[]): Declaration[] {
  const keys = new Set(others.map(({ key }) => key));
  return declarations.filter(({ key }) => !keys.has(key));
}

/** Keeps the words at each end that both names have. At the end they must be in the source, which a time zone is not. */
function patternOf(name: string, other: string, source: string): string {
  if (name === other) return name;
  const [words, others] = [name.split(' '), other.split(' ')];
  const most = Math.min(words.length, others.length) - 1;
  let head = 0;
  while (head < most && words[head] === others[head]) head++;
  const isKept = (back: number) => words.at(-back) === others.at(-back) && source.includes(words.at(-back) as string);
  let tail = 0;
  while (head + tail < most && isKept(tail + 1)) tail++;
  return [...words.slice(0, head), WILDCARD, ...words.slice(words.length - tail)].join(' ');
}

function unusedKey(key: string, taken: Set<string>): string {
  let unused = key;
  for (let count = 2; taken.has(unused); count++) unused = `${key} (${count})`;
  return unused;
}
