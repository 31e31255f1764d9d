import { dirname, resolve } from 'node:path';
import type { BuildOptions, Metafile, Plugin } from 'esbuild';
import type { Memo } from '../core/memo.js';
import { groupBy } from '../core/util.js';
import { findUp, portable } from '../project/files/paths.js';
import { packageOf, readManifest } from '../project/packages.js';
import { attemptBuild, inputsBehind, usedIn } from './build.js';
import type { Sources } from './sources.js';

const START = 'ratchet-bench:start';

interface Build {
  root: string;
  /** The bench file, from the root. */
  file: string;
  options: BuildOptions;
  metafile: Metafile;
  sources: Sources;
  memo: Memo;
}

interface Built extends Build {
  /** The text of each input that is code. */
  code: Map<string, string>;
}

/**
 * `"sideEffects": false` lets esbuild drop a module whose exports are unused, though Node would run it. For the
 * project's own modules, this builds once more without that field, and ties each that does something to the bundle.
 * Returns the files that it has changed for that. If there are any, it is to be called again after the next build.
 */
export async function keepEffects(build: Build): Promise<Set<string>> {
  const { root, file, metafile, sources } = build;
  const code = new Map<string, string>();
  for (const input of Object.keys(metafile.inputs)) {
    const text = sources.textOf(resolve(root, input));
    if (text !== undefined) code.set(input, text);
  }
  const kept = new Set(usedIn(metafile));
  const dropped = [...code.keys()].filter((input) => !kept.has(input));
  const folders = new Set(dropped.map((input) => dirname(input)));
  if (![...folders].some((folder) => isMarked(resolve(root, folder)))) return new Set();

  const running = await withEffects({ ...build, code });
  const importers = groupBy(importsIn(metafile).filter(isStatic), ({ target }) => target);
  const missed = dropped.flatMap((input) => {
    if (!running.has(input) || sources.isKept(resolve(root, input))) return [];
    const above = new Set([input]);
    for (const target of above) for (const { importer } of importers.get(target) ?? []) above.add(importer);
    // esbuild runs a module at its first import, whichever file uses it. So the bench file can keep all that it leads to.
    const keeper = above.has(file) ? file : [...above].find((importer) => kept.has(importer));
    return keeper ? { input, above, keeper } : [];
  });

  // A module may be there only because another of them uses it. The next build shows that.
  const outermost = missed.filter(
    ({ input, above }) => !missed.some((other) => other.input !== input && above.has(other.input)),
  );
  const chosen = outermost.length > 0 ? outermost : missed;
  for (const { keeper, input } of chosen) sources.keep(resolve(root, keeper), resolve(root, input));
  return new Set(chosen.map(({ keeper }) => keeper));
}

function isMarked(folder: string): boolean {
  return !packageOf(`${folder}/`) && (readManifest(findUp(folder, 'package.json')).sideEffects ?? true) !== true;
}

function importsIn({ inputs }: Metafile) {
  return Object.entries(inputs).flatMap(([importer, { imports }]) =>
    imports.map(({ path, kind }) => ({ importer, target: path, kind })),
  );
}

const isStatic = ({ kind }: { kind: string }) => kind === 'import-statement';

/**
 * The inputs of which some code is left where no `sideEffects` of the project counts. That is asked of each module that
 * the bench file loads, so that bench files share the answers.
 */
async function withEffects(built: Built): Promise<Set<string>> {
  const { root, file, metafile } = built;
  const imports = importsIn(metafile);
  if (imports.some(({ target }) => target === file)) return new Set(await withEffectsBehind(built, file));
  const starts = imports.filter(
    (found) => found.importer === file || !isStatic(found) || !built.code.has(found.importer),
  );
  const isOwnCode = (input: string) => built.code.has(input) && !packageOf(resolve(root, input));
  const targets = [...new Set(starts.map(({ target }) => target))].filter(isOwnCode);
  return new Set((await Promise.all(targets.map((target) => withEffectsBehind(built, target)))).flat());
}

function withEffectsBehind(built: Built, start: string): Promise<string[]> {
  const { root, options, metafile, code, memo } = built;
  const texts = inputsBehind(metafile, start).map((input) => `${input} ${memo.hashOf(code.get(input) ?? '')}`);
  return memo.of('effects', JSON.stringify([options.define, texts]), async () => {
    const { metafile: whole } = await attemptBuild({
      ...options,
      entryPoints: undefined,
      stdin: { contents: `import "${START}";`, resolveDir: root },
      plugins: [unmarked(built, start), ...(options.plugins ?? [])],
      // A file that a plugin resolves loses its tsconfig, and with this option either kind of decorator can be parsed.
      tsconfigRaw: { compilerOptions: { experimentalDecorators: true } },
      // Beside CommonJS, each module would start with a call that loads what is injected, and so seem to have an effect.
      inject: [],
      sourcemap: false,
    });
    return whole ? usedIn(whole) : [];
  });
}

/** Resolves each import of a project file as the last build did, which leaves its `sideEffects` unread. */
function unmarked({ root, metafile, code }: Built, start: string): Plugin {
  return {
    name: 'unmarked',
    setup(build) {
      build.onResolve({ filter: new RegExp(`^${START}$`) }, () => ({ path: resolve(root, start) }));
      build.onResolve({ filter: /./, namespace: 'file' }, ({ path: specifier, importer }) => {
        const found = metafile.inputs[portable(root, importer)]?.imports.find(({ original }) => original === specifier);
        const path = found && code.has(found.path) && resolve(root, found.path);
        return path && !packageOf(path) ? { path } : undefined;
      });
    },
  };
}
