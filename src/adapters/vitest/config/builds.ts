import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { BenchFile, Build } from '../../../core/benchmark.js';
import type { Bundling, ConfigPart, ResolvedConfig } from '../../../core/bundling.js';
import type { Entry } from '../../../core/entry.js';
import { firstLine } from '../../../core/format.js';
import { hashText, SHORT_HASH_DIGITS } from '../../../core/hash.js';
import { readSource } from '../../../project/files/read.js';
import { withoutComments } from '../../source-text.js';
import { importsAny, importsToolBesidesVitest } from '../../tools.js';
import type { VitestConfigs } from './configs.js';
import { once } from './project.js';
import { environmentIn, resolveConfig } from './resolve.js';

const IMPORTS_BENCH = /(?:^|;)\s*import\s*\{[^}]*\bbench\b[^}]*\}\s*from\s*['"]vitest['"]/m;
const HOOK = /\b(before|after)(All|Each)\b/;
const PART_NAMES: Record<ConfigPart, string> = {
  settings: 'settings',
  plugins: 'plugins',
  'set-up': 'set-up files',
  dom: 'DOM',
};

/** The parts of a config that are dropped, in turn, for as long as a file fails. */
const FALLBACKS: ConfigPart[][] = [
  [],
  ['set-up'],
  ['plugins'],
  ['set-up', 'plugins'],
  ['set-up', 'dom'],
  ['set-up', 'plugins', 'dom'],
  ['set-up', 'plugins', 'dom', 'settings'],
];

type BuildFile = (bundling?: Bundling) => Promise<BenchFile>;

/**
 * The ways to build a bench file, in the order in which to try them. A config is for the files that use vitest's
 * `bench`. Another tool's file gets only what it takes to build, and only if it does not build without. No way lacks
 * a part that is `needed`, or that one of the file's `saved` entries was measured with.
 */
export async function buildsOf(
  configs: VitestConfigs,
  path: string,
  buildFile: BuildFile,
  { saved = [], needed = [] }: { saved?: Entry[]; needed?: ConfigPart[] } = {},
): Promise<Build[]> {
  const source = await readSource(join(configs.root, path)).catch(() => '');
  const plain = once(() => buildFile());
  const build: BuildFile = (bundling) => (bundling ? buildFile(bundling) : plain());
  const full = await configFor(configs, path, source, build);
  if (!full) return [{ build: plain }];

  const required = [...needed, ...saved.flatMap(({ vitest }) => vitest?.split(' ') ?? [])];
  const probesHooks = await hasHooks(configs.root, full);
  const builds = fallbacksOf(full, required).map(
    (config): Build => ({
      config,
      probesHooks,
      build: once(async () => {
        const file = await build(config.bundling);
        return { ...file, config, program: { ...file.program, globals: config.globals } };
      }),
      noteOn: config.parts.length < full.parts.length ? (cause) => noteOnDropped(full, config, cause) : undefined,
    }),
  );
  if (!predatesConfig(saved, source) || !(await differs(builds[0] as Build, plain))) return builds;
  const noteOn = () =>
    `ran without ${nameOf(full)}, on both sides, since the baseline was saved without it. Run --save-metrics to start using it.`;
  return [{ build: plain, probesHooks, noteOn }, ...builds];
}

/** Each way in which a file may come to be bundled. Which it is cannot be told without running it. */
export async function bundlingsOf(
  configs: VitestConfigs,
  path: string,
  buildFile: BuildFile,
): Promise<(Bundling | undefined)[]> {
  if (!configs.covers(path)) return [undefined];
  const builds = await buildsOf(configs, path, buildFile).catch(() => []);
  const ways = builds.map(({ config }) => config?.bundling).reverse();
  return [...new Map(ways.map((way) => [JSON.stringify([way?.setUpFiles, !way?.plugins]), way])).values()];
}

async function configFor(
  configs: VitestConfigs,
  path: string,
  source: string,
  build: BuildFile,
): Promise<ResolvedConfig | undefined> {
  const isVitests = IMPORTS_BENCH.test(withoutComments(source)) || (await build().then(usesVitest, () => undefined));
  if (isVitests === false) return environmentIn(source) ? resolveConfig(configs, path, source) : undefined;
  const project = await configs.projectOf(path);
  const full = resolveConfig(configs, path, source, project);
  if (isVitests || !project) return full;
  const lean = without(full, environmentIn(source) ? ['set-up'] : ['set-up', 'dom']);
  return (await build(lean.bundling).then(usesVitest, () => true)) ? full : lean;
}

function usesVitest({ program }: BenchFile): boolean {
  const code = readFileSync(program.path, 'utf8');
  return importsAny(code, 'vitest', ['bench']) || !importsToolBesidesVitest(code);
}

function fallbacksOf(full: ResolvedConfig, required: string[]): ResolvedConfig[] {
  const all = FALLBACKS.map((dropped) => without(full, dropped));
  const distinct = [...new Map(all.map((config) => [config.parts.join(), config])).values()];
  return distinct.filter(({ parts }) => full.parts.every((part) => parts.includes(part) || !required.includes(part)));
}

function without({ parts, origin, bundling, globals }: ResolvedConfig, dropped: ConfigPart[]): ResolvedConfig {
  const kept = parts.filter((part) => !dropped.includes(part));
  if (kept.length === 0) return { parts: [] };
  const ifKept = <T>(part: ConfigPart, value: T) => (kept.includes(part) ? value : undefined);
  return {
    parts: kept,
    origin,
    bundling: bundling && {
      settings: bundling.settings,
      setUpFiles: ifKept('set-up', bundling.setUpFiles) ?? [],
      plugins: ifKept('plugins', bundling.plugins),
    },
    globals: globals && { ...globals, dom: ifKept('dom', globals.dom) },
  };
}

async function hasHooks(root: string, { bundling }: ResolvedConfig): Promise<boolean> {
  const files = bundling?.setUpFiles ?? [];
  const texts = await Promise.all(files.map((file) => readSource(join(root, file)).catch(() => '')));
  return texts.some((text) => HOOK.test(text));
}

function noteOnDropped(full: ResolvedConfig, used: ResolvedConfig, cause: string): string {
  const dropped = full.parts.filter((part) => !used.parts.includes(part)).map((part) => PART_NAMES[part]);
  const what = used.parts.length === 0 ? nameOf(full) : `the ${dropped.join(' and ')} of ${nameOf(full)}`;
  return `ran without ${what}, and so may do other work than under vitest. Mend this error to use all of the config: ${firstLine(cause)}`;
}

function nameOf({ origin }: ResolvedConfig): string {
  return origin?.shownAs ?? 'the @vitest-environment comment';
}

/**
 * Whether the entries were measured by a release that read no config. An entry without a machine was written by hand,
 * and says nothing. An environment comment in a file that has been edited since is taken to be meant.
 */
function predatesConfig(saved: Entry[], source: string): boolean {
  const measured = saved.filter(({ machine, snapshot }) => machine ?? snapshot);
  const isEdited = measured.every((entry) => entry.source !== hashText(source, SHORT_HASH_DIGITS));
  return measured.length > 0 && measured.every(({ vitest }) => !vitest) && !(isEdited && environmentIn(source));
}

async function differs({ build }: Build, plain: Build['build']): Promise<boolean> {
  const [file, usual] = await Promise.all([build, plain].map((make) => make().catch(() => undefined)));
  const program = file?.program;
  const { env, values, dom } = program?.globals ?? {};
  return program?.hash !== usual?.program.hash || !!dom || Object.keys({ ...env, ...values }).length > 0;
}
