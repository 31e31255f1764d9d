// The smaller tables, and the way from a seed to one row of each.
import { createHash } from 'node:crypto';
import { posix } from 'node:path';
import { type Part, SYNTAXES } from './parts.js';
import { PLACES, type Place } from './places.js';
import { REACHES, type Reach } from './reaches.js';

/** Each declares the benchmark "cost", whose value is `count`. */
const KINDS: Record<string, (count: string) => string> = {
  metric: (count) => `metric('cost', async () => ${count});`,
  bench: (count) => `bench('cost', async () => work(${count}));`,
};

/** Whether the bench file asks for the cost once as it loads, or in each call. */
const MOMENTS: Record<string, { atLoad: string; inCall: string }> = {
  'at load': { atLoad: 'const count = await cost();', inCall: 'count' },
  'in the call': { atLoad: '', inCall: '(await cost())' },
};

export const BASE_TAG = 'base';

interface Baseline {
  args: string[];
  /** It is a metrics file, and not a revision. */
  isSaved?: boolean;
  /** Each edit is committed before the gate runs. */
  commits?: boolean;
}

const BASELINES: Record<string, Baseline> = {
  '--against, uncommitted': { args: ['--against', 'HEAD'] },
  '--against, committed': { args: ['--against', BASE_TAG], commits: true },
  saved: { args: [], isSaved: true },
  ratchet: { args: ['--ratchet-metrics'], isSaved: true, commits: true },
};

const SELECTIONS: Record<string, string[]> = { all: [], '--only-changed': ['--only-changed'] };

const BENCH_FILES: Record<string, { path: string; isInBenchFolder?: boolean }> = {
  'in the root': { path: 'a.bench.ts' },
  'among the sources': { path: 'src/a.bench.ts' },
  'in bench': { path: 'bench/a.bench.ts', isInBenchFolder: true },
  'in test/perf': { path: 'test/perf/a.bench.ts', isInBenchFolder: true },
};

interface Edit {
  partOf?(isEdited: boolean, benchPath: string): Part;
  /** It adds a comment to the module that exports the cost. */
  addsComment?: boolean;
  /** The bench file multiplies the cost by the size in this fixture. */
  usesFixture?: boolean;
}

export const FIXTURE = { name: 'size.txt', heavier: 2 };

/** Edits that must pass. */
const EDITS: Record<string, Edit> = {
  'the README': { partOf: (isEdited) => ({ files: { 'README.md': isEdited ? '# The app\n' : '# App\n' } }) },
  'a comment': { addsComment: true },
  'an unrelated source file': {
    partOf: (isEdited) => ({ files: { 'src/unrelated.mjs': `export const isNew = ${isEdited};\n` } }),
  },
  'a package that nothing reaches': {
    partOf: (isEdited) => ({ packages: { unreached: { version: isEdited ? '2.0.0' : '1.0.0' } } }),
  },
  'a new version of ratchet-bench': {
    partOf: (isEdited) => ({ packages: { 'ratchet-bench': { version: isEdited ? '1.1.0' : '1.0.0' } } }),
  },
  'a heavier fixture': {
    usesFixture: true,
    partOf: (isEdited, benchPath) => ({
      files: { [posix.join(posix.dirname(benchPath), FIXTURE.name)]: String(isEdited ? FIXTURE.heavier : 1) },
    }),
  },
};

const FACTORS: Record<string, number> = { '1.5x': 1.5, '2x': 2, '3x': 3 };
/** An input that is known only by its hash is judged by a saved number, which has a wide margin. */
const FACTOR_FOR_HASHES = 10;

const TABLES = {
  place: PLACES,
  reach: REACHES,
  syntax: SYNTAXES,
  kind: KINDS,
  moment: MOMENTS,
  baseline: BASELINES,
  selection: SELECTIONS,
  benchFile: BENCH_FILES,
  edit: EDITS,
  factor: FACTORS,
};
type Tables = typeof TABLES;
type Rows = { [Table in keyof Tables]: Tables[Table][string] };

export interface Case extends Rows {
  seed: number;
  /** The name of its row in each table. */
  choices: Record<string, string>;
}

function canReach({ needs, holder }: Place, { loadedBy }: Reach): boolean {
  if (loadedBy === 'no one') return holder !== undefined;
  if (needs === 'the bundle') return loadedBy === 'the bundler';
  return needs === undefined || loadedBy !== 'another process';
}

export function caseOf(seed: number): Case {
  const choices: Record<string, string> = {};
  function pick<Table extends keyof Tables>(table: Table, fits: (row: Rows[Table]) => unknown = () => true) {
    const rows = (Object.entries(TABLES[table]) as [string, Rows[Table]][]).filter(([, row]) => fits(row));
    const random = createHash('sha256').update(`${seed} ${table}`).digest().readUInt32BE();
    const [name, row] = rows[random % rows.length] as [string, Rows[Table]];
    choices[table] = name;
    return row;
  }

  const place = pick('place');
  const reach = pick('reach', (reach) => canReach(place, reach));
  const syntax = pick('syntax', ({ ext }) => !reach.needsCommonJs || ext === 'cjs');
  const [kind, moment] = [pick('kind'), pick('moment')];
  const baseline = pick('baseline', ({ isSaved }) => isSaved || !place.isStale);
  const [selection, benchFile] = [pick('selection'), pick('benchFile')];
  const edit = pick('edit', ({ usesFixture }) => !usesFixture || (benchFile.isInBenchFolder && !baseline.isSaved));
  const isKnownByHash = baseline.isSaved && (place.isIgnored || reach.loadedBy === 'no one');
  const factor = isKnownByHash ? FACTOR_FOR_HASHES : pick('factor');
  return { seed, choices, place, reach, syntax, kind, moment, baseline, selection, benchFile, edit, factor };
}

export function titleOf({ seed, choices, factor }: Case): string {
  const named = Object.entries({ ...choices, factor: `${factor}x` }).map(([table, name]) => `${table}: ${name}`);
  return `seed ${seed} | ${named.join(' | ')}`;
}

/** At least `count` seeds, among whose cases each row of each table occurs. */
export function coveringSeeds(count: number): number[] {
  const missing = new Set(
    Object.entries(TABLES).flatMap(([table, rows]) => Object.keys(rows).map((name) => `${table} ${name}`)),
  );
  const seeds: number[] = [];
  for (let seed = 1; missing.size > 0 || seeds.length < count; seed++) {
    const rows = Object.entries(caseOf(seed).choices).map(([table, name]) => `${table} ${name}`);
    if (missing.size > 0 && !rows.some((row) => missing.has(row))) continue;
    for (const row of rows) missing.delete(row);
    seeds.push(seed);
  }
  return seeds;
}

/** From a text such as `7` or `1-300,512`. */
export function parseSeeds(text: string): number[] {
  return text.split(',').flatMap((range) => {
    const [, first, last = first] = /^(\d+)(?:-(\d+))?$/.exec(range.trim()) ?? [];
    if (first === undefined || Number(last) < Number(first))
      throw new Error(`"${range}" is no seed or range of seeds.`);
    return Array.from({ length: Number(last) - Number(first) + 1 }, (_, index) => Number(first) + index);
  });
}
