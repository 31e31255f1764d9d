import { join, resolve } from 'node:path';
import { type BuildOptions, formatMessages, type Message } from 'esbuild';
import type { Configured } from '../adapters/vitest/bundling/config.js';
import { type Surroundings, VitestFeatures } from '../adapters/vitest/bundling/index.js';
import { withSoundWaits } from '../adapters/vitest/bundling/stubs.js';
import type { BundleContents } from '../core/benchmark.js';
import type { Bundling } from '../core/bundling.js';
import { SNAPSHOT_HEADER } from '../core/snapshot.js';
import { packageOf } from '../project/packages.js';
import type { Settings } from '../project/settings.js';
import { type Attempt, attemptBuild, graphOf } from './build.js';
import { withColdImports } from './cold.js';
import { Conditions } from './conditions.js';
import { keepEffects } from './effects.js';
import { Externals } from './externals.js';
import { withNodeInterop } from './interop.js';
import { withOriginalNames } from './names.js';
import { runtimeModules } from './runtimes.js';
import { fileContext, LOCATION_DEFINES, Sources } from './sources.js';
import { GLOBALS_MODULE, needsRealTools, suppliedModules } from './supplied.js';
import { BuildError } from './unresolved.js';

/** A bench file with all that it imports: the same text on every machine, and free of the runner's code. */
export interface Bundle extends BundleContents {
  code: string;
  /** Its sources are paths from the root. */
  sourceMap: string;
  /** Those of `inputs` of which some code is left after tree-shaking. */
  used: string[];
}

/** The settings that a bundle depends on. */
export type BundleSettings = Pick<Settings, 'define' | 'alias' | 'external' | 'conditions' | 'nodeArgs'> &
  Partial<Pick<Settings, 'runtime'>> &
  Pick<Surroundings, 'isPresent' | 'globFault'> & {
    bundling?: Bundling;
    /** Kept for a run: the text of each file that has been seen to have no effect when it is loaded. */
    withoutEffects?: Map<string, string | undefined>;
  };

const ERRORS_SHOWN = 3;
/** esbuild's names for a `require` or an `import` that it cannot follow. */
const UNFOLLOWED = ['unsupported-require-call', 'unsupported-dynamic-import', 'indirect-require'];

/** Builds again for as long as a build shows something more that has to be left to run time. */
export async function bundleFile(
  root: string,
  file: string,
  given: BundleSettings,
  realTools = false,
): Promise<Bundle> {
  const entry = join(root, file);
  const settings = withConfig(given);
  const features = new VitestFeatures({ ...settings, root, entry, unalias: (name) => config?.unalias(name) });
  const config: Configured | undefined =
    given.bundling &&
    new (await import('../adapters/vitest/bundling/config.js')).Configured(
      root,
      entry,
      given,
      given.bundling,
      features.rewrite,
    );
  const { mocks } = features;
  const sources = new Sources(root, entry, settings.define, config?.rewrite ?? features.rewrite);
  const conditions = new Conditions(root, file, settings);
  const anchored = new Set<string>();
  const learnt = () =>
    sources.unmovable.size +
    sources.mends +
    anchored.size +
    conditions.unresolved.size +
    mocks.learnt +
    (config?.learnt ?? 0);
  let ignoreAnnotations = false;
  let effectsKept = false;
  for (;;) {
    const externals = new Externals(root, settings.external, sources.unmovable, conditions);
    const [known, mocksKnown, aliasesKnown] = [learnt(), mocks.learnt, config?.learnt];
    const plugins = [
      suppliedModules(realTools),
      mocks.plugin(),
      ...(config ? [config.plugin()] : []),
      runtimeModules(settings.runtime),
      externals.plugin(),
      conditions.plugin(),
      sources.plugin(),
    ];
    const options = {
      ...optionsFor(root, file, settings),
      ...config?.options(),
      conditions: conditions.all,
      plugins,
      ignoreAnnotations,
    };
    const attempt = await attemptBuild(options);
    // What was built before a mock was known may be the very code that it replaces.
    if (mocks.learnt > mocksKnown || config?.learnt !== aliasesKnown) continue;
    if (attempt.metafile) mocks.learn(attempt.metafile, file);
    conditions.learn(attempt.errors);
    // An import that is about to be resolved in another way says nothing of its file.
    if (conditions.unresolved.size === 0 || learnt() === known) learn(attempt, root, sources, anchored);

    // `"sideEffects": false` would drop an import that is there to register benchmarks or set things up.
    const droppedImport: boolean =
      !ignoreAnnotations && attempt.warnings.some(({ id }) => id === 'ignored-bare-import');
    ignoreAnnotations ||= droppedImport;
    if (droppedImport || learnt() > known) continue;

    const { errors, metafile, outputFiles } = attempt;
    if (!metafile && features.hasGlobs && !settings.globFault)
      return bundleFile(root, file, { ...settings, globFault: await explain(errors) }, realTools);
    if (!metafile) throw new BuildError(await explain(errors), errors);
    if (!ignoreAnnotations && !effectsKept) {
      effectsKept = await keepEffects(root, options, metafile, sources, given.withoutEffects);
      if (effectsKept) continue;
    }

    const output = (extension: string) => outputFiles?.find(({ path }) => path.endsWith(extension))?.text ?? '';
    if (!realTools && needsRealTools(output('.mjs'))) return bundleFile(root, file, settings, true);
    const sourceMap = output('.mjs.map');
    const finish = async (code: string, map: string, { versions, files }: Externals) => {
      const named = await withOriginalNames(code, map, {
        hasExternals: Object.keys(versions).length > 0,
        textOf: (input) => sources.textOf(resolve(root, input)),
      });
      return withNodeInterop(withSoundWaits(named), (name) => files.get(name) ?? resolve(root, name));
    };
    const externalsWith = (more: string[]) =>
      new Externals(root, settings.external, new Set([...sources.unmovable, ...more]), conditions);
    const code = await finish(output('.mjs'), sourceMap, externals);
    return {
      ...(await withColdImports({ code, sourceMap }, { root, options, metafile, externalsWith, finish })),
      externals: externals.versions,
      ...graphOf(metafile, mocks.files),
      generated: config?.generated,
    };
  }
}

function withConfig(given: BundleSettings): BundleSettings {
  const { define, conditions = [] } = given.bundling?.settings ?? {};
  return { ...given, define: { ...define, ...given.define }, conditions: [...given.conditions, ...conditions] };
}

function optionsFor(root: string, file: string, { define, alias }: BundleSettings): BuildOptions {
  const entry = join(root, file);
  return {
    absWorkingDir: root,
    // As an object, so that `*` and brackets in a name are not read as a pattern.
    entryPoints: [{ in: entry, out: 'bundle' }],
    outdir: root,
    outExtension: { '.js': '.mjs' },
    write: false,
    bundle: true,
    format: 'esm',
    platform: 'node',
    // Fixed, not this Node: the text must not depend on the machine.
    target: 'node20',
    banner: { js: `${SNAPSHOT_HEADER}\nvar require = ${fileContext(root, entry)}.require;` },
    define: { ...LOCATION_DEFINES, ...define },
    inject: [GLOBALS_MODULE],
    alias,
    loader: { '.css': 'empty' },
    sourcemap: 'external',
    sourcesContent: false,
    metafile: true,
    logLevel: 'silent',
    logOverride: Object.fromEntries(UNFOLLOWED.map((id) => [id, 'warning'])),
  };
}

/** A package that esbuild cannot follow or build stays external. A project file is tied to its place instead. */
function learn({ errors, warnings, metafile }: Attempt, root: string, sources: Sources, anchored: Set<string>): void {
  const unfollowed = warnings.filter(
    ({ id, location }) => UNFOLLOWED.includes(id) && !location?.lineText.includes('require.main'),
  );
  const computed = Object.entries(metafile?.inputs ?? {})
    .filter(([, { imports }]) => imports.some(({ path }) => path.includes('*')))
    .map(([file]) => file);

  for (const file of [...computed, ...[...errors, ...unfollowed].map(({ location }) => location?.file ?? '')]) {
    const owner = packageOf(resolve(root, file));
    if (owner) sources.unmovable.add(owner.name);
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

async function explain(errors: Message[]): Promise<string> {
  const shown = errors.slice(0, ERRORS_SHOWN).map((error) => ({ ...error, notes: [], pluginName: '' }));
  const texts = await formatMessages(shown, { kind: 'error', color: false, terminalWidth: 76 });
  const lines = texts.map((text) =>
    text
      .replace(/^\S+ \[ERROR\] /, '')
      .replace(/\n\n/g, '\n')
      .trimEnd(),
  );
  if (errors.length > shown.length) lines.push(`and ${errors.length - shown.length} more`);
  return `Build failed: ${lines.join('\n')}`;
}
