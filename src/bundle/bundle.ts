import { dirname, join, resolve } from 'node:path';
import type { BuildOptions, Message } from 'esbuild';
import { resolvesImports } from '../adapters/vitest/bundling/config.js';
import { dependsOnBundle, VitestBundling } from '../adapters/vitest/bundling/index.js';
import { withSoundWaits } from '../adapters/vitest/bundling/mocks.js';
import type { BundleContents } from '../core/benchmark.js';
import type { Bundling } from '../core/bundling.js';
import { Memo } from '../core/memo.js';
import type { RuntimeBundling } from '../core/runtime.js';
import { SNAPSHOT_HEADER } from '../core/snapshot.js';
import { findUp } from '../project/files/paths.js';
import { readSource } from '../project/files/read.js';
import { refusePointers } from '../project/lfs.js';
import { packageOf } from '../project/packages.js';
import type { Settings } from '../project/settings.js';
import type { Batches, Member } from './batches.js';
import { type Attempt, attemptBuild, BuildError, graphOf } from './build.js';
import { describeErrors } from './build-errors.js';
import { withColdImports } from './cold.js';
import { bareNameOf } from './cold-modules.js';
import { withConstants } from './constants.js';
import { DenoImports } from './deno-imports.js';
import { keepEffects } from './effects.js';
import { withEnumObjects } from './enums.js';
import { Externals } from './externals.js';
import { withDirectImports } from './imports.js';
import { withNodeInterop } from './interop.js';
import { withOriginalNames } from './names.js';
import { PAGE_LINE, PAGE_LOADERS, withPageLine } from './page.js';
import { withRewrittenLines } from './rewrites.js';
import { fileContext, LOCATION_DEFINES, Sources, sourcesPlugin, withContext } from './sources.js';
import { GLOBALS_MODULE, needsRealTools, suppliedModules } from './supplied.js';
import { Conditions } from './tsconfig.js';

/** A bench file with all that it imports: the same text on every machine, and free of the runner's code. */
export interface Bundle extends BundleContents {
  code: string;
  /** Its sources are paths from the root. */
  sourceMap: string;
  /** Those of `inputs` of which some code is left after tree-shaking. */
  used: string[];
  /** No mock, glob, plugin, external, `deno.json` or cold copy has a part in it, so files and settings alone decide its text. */
  isOrdinary: boolean;
}

export interface BundleSettings extends Pick<Settings, 'define' | 'alias' | 'external' | 'conditions' | 'nodeArgs'> {
  runtime: RuntimeBundling;
  bundling?: Bundling;
  /** A tree may have files of the working folder lying around it. This tells which files are its own. */
  isPresent?(path: string): boolean;
  /** Leaves constants, enums and imports as esbuild makes them, and adds no cold copy, as in a snapshot of format 1. */
  asFormat1?: boolean;
  /** These two serve all the bundles of a run. */
  memo?: Memo;
  batches?: Batches;
}

/** What an earlier build has shown, where that calls for starting again. */
interface Restart {
  /** The file registers with one tool, and uses another only as a library. */
  realTools?: boolean;
  /** Why the file could not be built with the files that its globs match. */
  globFault?: string;
}

/** esbuild's names for a `require` or an `import` that it cannot follow. */
const UNFOLLOWED = ['unsupported-require-call', 'unsupported-dynamic-import', 'indirect-require'];

/** Builds again for as long as a build shows something more that has to be left to run time. */
export async function bundleFile(
  root: string,
  file: string,
  settings: BundleSettings,
  restart: Restart = {},
): Promise<Bundle> {
  const entry = join(root, file);
  const { runtime, bundling, isPresent = () => true, memo = new Memo() } = settings;
  const { realTools = false, globFault } = restart;
  const define = { ...bundling?.settings?.define, ...settings.define };
  const placed = (path: string, text: string) => withContext(root, path, text);
  const vitest = new VitestBundling({ ...settings, root, entry, isPresent, globFault, placed });
  const rewrite = async (path: string, text: string) => {
    const rewritten = await vitest.rewrite(path, text);
    return settings.asFormat1 ? rewritten : withEnumObjects(path, rewritten);
  };
  // A page has nothing to load a package with, so there all is bundled.
  const isForPage = runtime.platform === 'browser';
  const sources = new Sources({ root, entry, define, memo, rewrite, isForPage });
  const conditions = new Conditions(root, file, runtime, {
    conditions: [...settings.conditions, ...(bundling?.settings?.conditions ?? [])],
    nodeArgs: settings.nodeArgs,
  });
  const deno = new DenoImports({ root, runtime, alias: settings.alias, isPresent });
  const externalsWith = (more: string[]) =>
    new Externals(root, isForPage ? [] : settings.external, [...sources.unmovable, ...more], conditions);
  const anchored = new Set<string>();
  const learnt = () =>
    sources.unmovable.size + sources.mends + anchored.size + conditions.unresolved.size + vitest.learnt;
  let ignoreAnnotations = false;
  const hasMocksOrGlobs = dependsOnBundle(entry, await readSource(entry).catch(() => ''));
  // Undefined from the moment that the file turns out to need builds of its own.
  let batches = mayBeOrdinary(settings) && !hasMocksOrGlobs ? settings.batches : undefined;
  for (;;) {
    const externals = externalsWith([]);
    const [known, vitestKnown] = [learnt(), vitest.learnt];
    const plugins = [
      suppliedModules(realTools),
      ...vitest.plugins(),
      ...runtime.plugins(),
      deno.plugin(),
      externals.plugin(),
      conditions.plugin(),
    ];
    const options = {
      ...optionsFor(root, entry, define, isForPage),
      platform: runtime.platform,
      alias: settings.alias,
      ...vitest.options(),
      conditions: conditions.all,
      plugins: [...plugins, sourcesPlugin(() => sources)],
      ignoreAnnotations,
    };
    const member = { root, entry, sources, options: { ...options, plugins } };
    const batched: Attempt | undefined = await batches?.build(batchKeyOf(member, settings, realTools), member);
    if (!batched || hasUnfollowed(batched)) batches = undefined;
    const attempt: Attempt = batches && batched ? batched : await attemptBuild(options);
    refusePointers(root, filesIn(attempt, root, sources));
    // What was built before a mock or an alias was known may be the very code that it replaces.
    if (vitest.learnt > vitestKnown) continue;
    if (deno.learn(attempt.errors)) continue;
    if (attempt.metafile) vitest.learn(attempt.metafile, file);
    conditions.learn(attempt.errors);
    // An import that is about to be resolved in another way says nothing of its file.
    if (conditions.unresolved.size === 0 || learnt() === known) learn(attempt, root, sources, anchored);

    // `"sideEffects": false` would drop an import that is there to register benchmarks or set things up.
    const droppedImport: boolean =
      !ignoreAnnotations && attempt.warnings.some(({ id }) => id === 'ignored-bare-import');
    ignoreAnnotations ||= droppedImport;
    if (droppedImport || learnt() > known) continue;

    const { errors, metafile, outputFiles } = attempt;
    if (!metafile && vitest.hasGlobs && !globFault)
      return bundleFile(root, file, settings, { ...restart, globFault: await describeErrors(root, errors) });
    if (!metafile) throw new BuildError(await describeErrors(root, errors), errors);
    if (!ignoreAnnotations) {
      const keepers = await keepEffects({ root, file, options, metafile, sources, memo });
      if ([...keepers].some((keeper) => keeper !== file)) batches = undefined;
      if (keepers.size > 0) continue;
    }

    const output = (extension: string) => outputFiles?.find(({ path }) => path.endsWith(extension))?.text ?? '';
    if (!realTools && needsRealTools(output('.mjs'), file, metafile))
      return bundleFile(root, file, settings, { ...restart, realTools: true });
    const rewritten = sources.rewrittenAmong(Object.keys(metafile.inputs));
    const finishMap = (map: string) => withRewrittenLines(map, rewritten);
    const sourceMap = finishMap(output('.mjs.map'));
    const textOf = (input: string) => sources.textOf(resolve(root, input));
    const finish = async (code: string, map: string, { versions, files }: Externals) => {
      const named = await withOriginalNames(code, map, {
        hasExternals: Object.keys(versions).length > 0,
        textOf,
        memo,
      });
      const joined = withNodeInterop(withSoundWaits(named), (name) => files.get(name) ?? resolve(root, name));
      if (settings.asFormat1) return joined;
      return withConstants(withDirectImports(joined), (input) => sources.declarationsOf(resolve(root, input)));
    };
    const pageSettings = { define, alias: settings.alias, conditions: conditions.all };
    const asStart = (text: string) => (isForPage ? withPageLine(text, output('.css'), pageSettings) : text);
    const code = asStart(await finish(output('.mjs'), sourceMap, externals));
    const built = { root, options, metafile, textOf, externalsWith, finish, finishMap, asStart };
    const whole = settings.asFormat1 ? { code, sourceMap } : await withColdImports({ code, sourceMap }, built);
    return {
      ...whole,
      isOrdinary: !!batches && whole.code === code,
      externals: externals.versions,
      ...graphOf(metafile, [...vitest.mockedFiles, ...deno.files]),
      generated: vitest.generated,
    };
  }
}

/** Whether these settings leave every import to esbuild. */
export function mayBeOrdinary({ external, bundling, runtime }: BundleSettings): boolean {
  const hasOwnImports = runtime.hasDenoImports || runtime.plugins().length > 0;
  return external.length === 0 && !resolvesImports(bundling) && !hasOwnImports;
}

/** The same for bench files that can share a build. A file's package decides which version of a tool it is told of. */
function batchKeyOf({ entry, options }: Member, { bundling, asFormat1 }: BundleSettings, realTools: boolean): string {
  const common = { ...options, entryPoints: undefined, banner: undefined, plugins: undefined };
  const homes = ['package.json', 'node_modules'].map((name) => findUp(dirname(entry), name));
  return JSON.stringify([common, homes, bundling, asFormat1, realTools]);
}

function optionsFor(root: string, entry: string, define: Record<string, string>, isForPage: boolean): BuildOptions {
  const banner = [
    SNAPSHOT_HEADER,
    `var require = ${fileContext(root, entry)}.require;`,
    ...(isForPage ? [PAGE_LINE] : []),
  ];
  return {
    absWorkingDir: root,
    // As an object, so that `*` and brackets in a name are not read as a pattern.
    entryPoints: [{ in: entry, out: 'bundle' }],
    outdir: root,
    outExtension: { '.js': '.mjs' },
    write: false,
    bundle: true,
    format: 'esm',
    // Fixed, not this Node: the text must not depend on the machine.
    target: isForPage ? 'es2024' : 'node20',
    banner: { js: banner.join('\n') },
    define: { ...LOCATION_DEFINES, ...define },
    inject: [GLOBALS_MODULE],
    loader: isForPage ? PAGE_LOADERS : { '.css': 'empty' },
    sourcemap: 'external',
    sourcesContent: false,
    metafile: true,
    logLevel: 'silent',
    logOverride: Object.fromEntries(UNFOLLOWED.map((id) => [id, 'warning'])),
  };
}

/** The project's files that a build has read, or has failed at. Those that it has parsed as code are left out. */
function filesIn({ errors, metafile }: Attempt, root: string, sources: Sources): string[] {
  const names = [...Object.keys(metafile?.inputs ?? {}), ...errors.flatMap(({ location }) => location?.file ?? [])];
  const paths = names.map((name) => resolve(root, bareNameOf(name)));
  return paths.filter((path) => !(metafile && sources.textOf(path) !== undefined) && !packageOf(path));
}

/** The `require` and `import` calls that esbuild cannot follow, and the files in which it has followed a computed one. */
function unfollowedIn({ warnings, metafile }: Attempt): { unfollowed: Message[]; computed: string[] } {
  return {
    unfollowed: warnings.filter(
      ({ id, location }) => UNFOLLOWED.includes(id) && !location?.lineText.includes('require.main'),
    ),
    computed: Object.entries(metafile?.inputs ?? {})
      .filter(([, { imports }]) => imports.some(({ path }) => path.includes('*')))
      .map(([file]) => file),
  };
}

function hasUnfollowed(attempt: Attempt): boolean {
  const { unfollowed, computed } = unfollowedIn(attempt);
  return unfollowed.length + computed.length > 0;
}

/** A package that esbuild cannot follow or build stays external. A project file is tied to its place instead. */
function learn(attempt: Attempt, root: string, sources: Sources, anchored: Set<string>): void {
  const { errors } = attempt;
  const { unfollowed, computed } = unfollowedIn(attempt);
  for (const file of [...computed, ...[...errors, ...unfollowed].map(({ location }) => location?.file ?? '')]) {
    const owner = packageOf(resolve(root, file));
    if (owner) sources.leave(owner.name);
  }
  const { mends } = sources;
  for (const error of errors) sources.mend(resolve(root, error.location?.file ?? ''), error);
  // The places below are in a text that a mend may have replaced.
  if (sources.mends > mends) return;
  const places = unfollowed.flatMap(({ location }) => location ?? []);
  for (const file of new Set(places.map((place) => place.file))) {
    if (anchored.has(file)) continue;
    anchored.add(file);
    sources.anchor(
      resolve(root, file),
      places.filter((place) => place.file === file),
    );
  }
  for (const file of computed) if (sources.anchorComputed(resolve(root, file))) anchored.add(`${file} (computed)`);
}
