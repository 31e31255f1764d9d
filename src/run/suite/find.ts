import { existsSync, realpathSync } from 'node:fs';
import { join, posix, resolve } from 'node:path';
import { VitestConfigs } from '../../adapters/vitest/config/configs.js';
import { UserError } from '../../core/errors.js';
import { listOf } from '../../core/format.js';
import { fileOfKey } from '../../core/matching.js';
import { CONFIG_NAME } from '../../project/config.js';
import { discover, escapeGlob, notExcluded } from '../../project/discover.js';
import { isFile, isWithin, portable } from '../../project/files/paths.js';
import { benchCommandLine } from '../../project/package-manager.js';
import { type Project, settingsOf } from '../../project/settings.js';
import { describeOtherRuntime, keepForRuntime } from './browser-files.js';
import { guessAmong, type PassedOver, plainScriptsAmong } from './guess.js';
import { pointToMigrating } from './load.js';

export const TO_HIDE_NOTE = `To hide this note, set "exclude" in ${CONFIG_NAME}.`;

export interface Found {
  /** Every bench file of the run, sorted, as paths from the root. */
  files: string[];
  /** Those that only their name and their imports speak for. One may turn out to hold no benchmark. */
  guessed: Set<string>;
  /** Files with a usual name that were left out, for the message where nothing is found. */
  passedOver: PassedOver[];
  /** The `*.bench.*` files that were left out, since they use no benchmark library. */
  plainScripts: string[];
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
  const included = await discover(root, settingsOf(project));
  const owners = new Set([...savedKeys].flatMap((key) => fileOfKey(key) ?? []));
  const known = [...included, ...(await savedFiles(project, owners, included))];
  if (config.include !== undefined) return foundOf(known);

  const withoutEntries = (file: string) => !owners.has(file.normalize('NFC'));
  const scripts = (await plainScriptsAmong(root, included)).filter(({ file }) => withoutEntries(file));
  const ofOtherTools = scripts.filter(({ tool }) => tool);
  if (scripts.length === included.length) {
    const { files, passedOver } = await findOthers(project, configs, known, true);
    // With nothing else to run, a file that is named like a bench file is run, and so shows what is wrong with it.
    const found = foundOf([...known, ...files], files.length > 0 ? scripts : ofOtherTools, mentions);
    return { ...found, guessed: new Set(files), passedOver: [...ofOtherTools, ...passedOver] };
  }

  const found = foundOf(known, ofOtherTools, mentions);
  if (!mentions) return found;
  // Loading a config is slow, so a mere mention is worth it only if the config speaks of benchmarks.
  const { files } = await findOthers(project, configs, known, configs.mentionsBenchmarks());
  if (files.length > 0)
    found.notes.push(
      `Not run: ${listOf(files)}. Only *.bench.* files are run by default. To run or ignore the others, set "include" in ${CONFIG_NAME}.`,
    );
  return found;
}

function foundOf(files: string[], scripts: PassedOver[] = [], mentions = false): Found {
  const plainScripts = scripts.map(({ file }) => file);
  const note = `Not run as bench files: ${listOf(plainScripts)}, since no supported benchmark library is imported there. ${TO_HIDE_NOTE}`;
  return {
    files: files.filter((file) => !plainScripts.includes(file)).sort(),
    guessed: new Set(),
    passedOver: [],
    plainScripts,
    ofOtherRuntime: [],
    notes: mentions && scripts.length > 0 ? [note] : [],
  };
}

/** The bench files besides `known` that have a usual name, or that vitest's config names. */
async function findOthers(project: Project, configs: VitestConfigs, known: string[], asksConfig: boolean) {
  const { root } = project;
  const settings = settingsOf(project);
  const knownFiles = new Set(known);
  const isNew = (file: string) => !knownFiles.has(file);
  const unknown = (await discover(root, { ...settings, include: USUAL_NAMES })).filter(isNew);
  const alone = await guessAmong(root, unknown);
  // Known files take part, so that their helpers are told from bench files.
  const guess = alone.found.length > 0 && known.length > 0 ? await guessAmong(root, [...unknown, ...known]) : alone;
  const ofVitest = asksConfig ? await notExcluded(root, settings, await configs.benchFiles()) : [];
  return { files: [...new Set([...guess.found, ...ofVitest])].filter(isNew).sort(), passedOver: alone.passedOver };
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
async function savedFiles(project: Project, owners: Set<string>, included: string[]): Promise<string[]> {
  const known = new Set(included.map((file) => file.normalize('NFC')));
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
  const all = { ...found, files: [...files].sort(), guessed };
  return files.size > found.files.length ? keepForRuntime(project, all) : all;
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
      `${head}, or has another usual name.\nRun a file by naming it, or write a first one with: ${benchCommandLine(project.root, 'init')}`,
    );
  const why =
    tools.length > 0 ? `they use ${tools.join(' and ')}, which is not supported` : 'they import no benchmark library';
  return new UserError(`${head}.\nFound ${listOf(seen)}, but ${why}.\n${pointToMigrating()}`);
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
