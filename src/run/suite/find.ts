import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { join, posix, resolve } from 'node:path';
import { declaresBenchmarks } from '../../adapters/tools.js';
import { VitestConfigs } from '../../adapters/vitest/config/configs.js';
import { importGraph, reachedFrom } from '../../bundle/import-graph.js';
import { UserError } from '../../core/errors.js';
import { listOf } from '../../core/format.js';
import { fileOfKey } from '../../core/matching.js';
import { CONFIG_NAME } from '../../project/config.js';
import { discover, escapeGlob, notExcluded } from '../../project/discover.js';
import { isFile, isWithin, portable } from '../../project/files/paths.js';
import { decode } from '../../project/files/read.js';
import { ignoredAmong } from '../../project/git.js';
import { type Project, settingsOf } from '../../project/settings.js';
import { describeOtherRuntime, keepForRuntime } from './browser-files.js';
import { MIGRATING } from './load.js';

export interface Found {
  /** Every bench file of the run, sorted, as paths from the root. */
  files: string[];
  /** Those that only their name and their imports speak for. One may turn out to hold no benchmark. */
  guessed: Set<string>;
  /** Files with a usual name that were left out, for the message where nothing is found. */
  passedOver: Guess['passedOver'];
  /** The bench files that the `browser` setting gives to another runtime. */
  ofOtherRuntime: string[];
  notes: string[];
}

/** The bench files of this runtime. */
export async function findFiles(
  project: Project,
  configs: VitestConfigs,
  { mentions }: { mentions: boolean },
  savedKeys: Iterable<string> = [],
): Promise<Found> {
  return keepForRuntime(project, await findAll(project, configs, mentions, savedKeys));
}

/** The project's bench files: what `include` finds, or else the usual names; and the files that have entries. */
async function findAll(
  project: Project,
  configs: VitestConfigs,
  mentions: boolean,
  savedKeys: Iterable<string>,
): Promise<Found> {
  const { root, config } = project;
  const settings = settingsOf(project);
  const included = await discover(root, settings);
  const saved = await savedFiles(project, savedKeys, included);
  const found: Found = {
    files: [...included, ...saved].sort(),
    guessed: new Set(),
    passedOver: [],
    ofOtherRuntime: [],
    notes: [],
  };
  if (config.include !== undefined || (included.length > 0 && !mentions)) return found;

  const known = new Set(found.files);
  const usual = await discover(root, { ...settings, include: USUAL_NAMES });
  const unknown = usual.filter((file) => !known.has(file));
  const alone = await guessAmong(root, unknown);
  // Known files take part, so that their helpers are told from bench files.
  const guess = alone.found.length > 0 && known.size > 0 ? await guessAmong(root, [...unknown, ...known]) : alone;
  // Loading a config is slow, so a mere mention is worth it only if the config speaks of benchmarks.
  const asksConfig = included.length === 0 || configs.mentionsBenchmarks();
  const ofVitest = asksConfig ? await notExcluded(root, settings, await configs.benchFiles()) : [];
  const others = [...new Set([...guess.found, ...ofVitest])].filter((file) => !known.has(file)).sort();
  if (included.length > 0) {
    if (others.length > 0)
      found.notes.push(
        `Not run: ${listOf(others)}. To run or ignore these benchmarks, set "include" in ${CONFIG_NAME}.`,
      );
    return found;
  }
  return { ...found, files: [...known, ...others].sort(), guessed: new Set(others), passedOver: guess.passedOver };
}

/** The bench files, for a command that loads none of them. */
export async function surveyFiles(project: Project): Promise<Found> {
  const configs = new VitestConfigs(project.root, settingsOf(project));
  try {
    return await findFiles(project, configs, { mentions: false });
  } finally {
    configs.close();
  }
}

/**
 * A file that was named, or found by a guess, stays in the run once it has entries. `include` still decides for the
 * files that it would find by default.
 */
async function savedFiles(project: Project, keys: Iterable<string>, included: string[]): Promise<string[]> {
  const known = new Set(included.map((file) => file.normalize('NFC')));
  const owners = new Set([...keys].flatMap((key) => fileOfKey(key) ?? []));
  const files = [...owners].filter((file) => !known.has(file) && !/\.bench\.\w+$/.test(file));
  return notExcluded(
    project.root,
    settingsOf(project),
    files.filter((file) => isFile(join(project.root, file))),
  );
}

/**
 * Adds the files that filters name by a path. Unless `always`, only where a filter cannot be meant otherwise: it looks
 * like a path, and leads to a benchmark library.
 */
export async function withNamed(project: Project, filters: string[], found: Found, always: boolean): Promise<Found> {
  const [files, guessed] = [new Set(found.files), new Set(found.guessed)];
  for (const text of filters) {
    const [name = ''] = text.split(' > ');
    const path = resolve(project.cwd, name);
    const named = await filesAt(project, path, found.files);
    if (!always && !(named.reachLibrary && /[\\/.]/.test(name))) continue;
    for (const file of named.files) files.add(file);
    for (const file of isFile(path) ? [] : named.files) guessed.add(file);
  }
  return keepForRuntime(project, { ...found, files: [...files].sort(), guessed });
}

/** Of a folder, only the files that reach a benchmark library, and none if it holds one that is `known`. */
async function filesAt(
  project: Project,
  path: string,
  known: string[],
): Promise<{ files: string[]; reachLibrary: boolean }> {
  const { root } = project;
  const settings = settingsOf(project);
  const real = existsSync(path) && (isWithin(root, path) ? path : realpathSync(path));
  if (!real || known.some((file) => isWithin(real, join(root, file)))) return { files: [], reachLibrary: false };
  const name = portable(root, real);
  if (isFile(real)) {
    const files = /\.[cm]?[jt]sx?$/.test(name) ? await notExcluded(root, settings, [name]) : [];
    return { files, reachLibrary: (await guessAmong(root, files)).found.length > 0 };
  }
  const inside = await discover(root, {
    ...settings,
    include: [posix.join(escapeGlob(name || '.'), `**/*.${CODE_ENDINGS}`)],
  });
  const { found } = await guessAmong(root, inside);
  return { files: found, reachLibrary: found.length > 0 };
}

/** What was looked for and what was seen, with the mend. */
export function nothingFound(project: Project, { passedOver, ofOtherRuntime }: Found): UserError {
  if (ofOtherRuntime.length > 0)
    return new UserError(`No bench file is for this runtime. ${describeOtherRuntime(project, ofOtherRuntime)}`);
  const { include, exclude } = settingsOf(project);
  const head = `No bench files found in ${project.root}: nothing matches ${include.join(', ')}${exclude.length > 0 ? ' outside "exclude"' : ''}`;
  if (project.config.include !== undefined)
    return new UserError(`${head}. Change "include" in ${CONFIG_NAME}, or remove it to look for the usual names.`);
  const tools = [...new Set(passedOver.flatMap(({ tool }) => tool ?? []))];
  const seen = passedOver.filter(({ tool }) => tool || tools.length === 0).map(({ file }) => file);
  if (seen.length === 0)
    return new UserError(
      `${head}, or has another usual name.\nRun a file by naming it, or write a first one with: bench init`,
    );
  const why =
    tools.length > 0 ? `they use ${tools.join(' and ')}, which is not supported` : 'they import no benchmark library';
  return new UserError(`${head}.\nFound ${listOf(seen)}, but ${why}.\n${MIGRATING}`);
}

const CODE_ENDINGS = '{ts,tsx,mts,cts,js,mjs,cjs,jsx}';
/** What people call their benchmarks, besides `*.bench.*`. */
const USUAL_NAMES = [
  `**/{bench,benchmark,benchmarks,perf,performance}.${CODE_ENDINGS}`,
  `**/{bench,benchmark,perf}[-_.]*.${CODE_ENDINGS}`,
  `**/*[-_.]{bench,benchmark,benchmarks,perf}.${CODE_ENDINGS}`,
  `**/*[a-z]{Bench,Benchmark,Benchmarks}.${CODE_ENDINGS}`,
  `**/{,_,__}{bench,benches,benchmark,benchmarks,benchmarking,perf,performance}{,__}/**/*.${CODE_ENDINGS}`,
];

/** Tools that time a script by themselves, and that have no layer here. */
const OTHER_TOOLS = [
  'nanobench',
  'benchmarkify',
  'fastbench',
  'cronometro',
  'matcha',
  'micro-bmark',
  'isitfast',
  'tatami-ng',
  'kelonio',
  '@thi.ng/bench',
  'autocannon',
];

export interface Guess {
  /** The files to run, from the root. */
  found: string[];
  /** The rest, each with the tool that it uses, if that is known. */
  passedOver: { file: string; tool?: string }[];
}

/**
 * Picks the files that reach a benchmark library by their imports, without running any. A file that another of them
 * imports is a helper or a part of that one, and runs through it.
 */
async function guessAmong(root: string, names: string[]): Promise<Guess> {
  const ignored = ignoredAmong(
    root,
    names.map((file) => join(root, file)),
  );
  const files = names.filter((file) => !ignored.has(join(root, file)) && !/\.d\.[cm]?ts$/.test(file));
  if (files.length === 0) return { found: [], passedOver: [] };
  const pathOf = (file: string) => realpathSync(join(root, file));
  const graph = await importGraph(root, files.map(pathOf));
  const users = new Set(
    [...graph]
      .filter(([path, { others }]) => declaresBenchmarks(others, decode(readFileSync(path))))
      .map(([path]) => path),
  );
  const reach = new Map(files.map((file) => [file, [...reachedFrom(graph, pathOf(file))]]));

  const reaching = files.filter((file) => reach.get(file)?.some((path) => users.has(path)));
  const imports = (file: string, other: string) => reach.get(file)?.includes(pathOf(other));
  const isPart = (file: string) => reaching.some((other) => imports(other, file) && !imports(file, other));
  const toolOf = (file: string) =>
    OTHER_TOOLS.find((tool) => reach.get(file)?.some((path) => graph.get(path)?.others.has(tool)));
  return {
    found: reaching.filter((file) => !isPart(file)),
    passedOver: files.filter((file) => !reaching.includes(file)).map((file) => ({ file, tool: toolOf(file) })),
  };
}
