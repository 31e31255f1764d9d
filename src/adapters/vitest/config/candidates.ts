import { join } from 'node:path';
import { arranged, type BenchFile, buildFile } from '../../../bundle/bench-file.js';
import { codeOfProgram } from '../../../bundle/programs.js';
import { readSource } from '../../../bundle/sources.js';
import type { Bundling } from '../../../core/bundling.js';
import type { Entry } from '../../../core/entry.js';
import { hashText, SHORT_HASH_DIGITS } from '../../../core/hash.js';
import type { Context } from '../../../run/context.js';
import { BENCHMARK_LIBRARIES, importsAny, importsModule } from '../../tools.js';
import { arrange, type ResolvedConfig, retreatFrom, without } from './arrangement.js';
import { environmentIn } from './comment.js';
import { vitestConfigs } from './registry.js';

const IMPORTS_BENCH = /^import\s*\{[^}]*\bbench\b[^}]*\}\s*from\s*['"]vitest['"]/m;

/** One way to build a bench file. */
export interface Candidate {
  arrangement?: ResolvedConfig;
  build(): Promise<BenchFile>;
  /** It is how the baseline's entries were measured, by a release that read no config. */
  isAsSaved?: boolean;
}

/**
 * The ways to build a bench file, best first. A config is for the files that use vitest's `bench`. Another tool's file
 * gets only what it takes to build, and only if it does not build without. `needed` are parts that may not be dropped.
 */
export async function candidatesFor(context: Context, path: string, needed: string[] = []): Promise<Candidate[]> {
  const source = await readSource(join(context.project.root, path)).catch(() => '');
  const plain = once(() => buildFile(context, path));
  const full = await arrangementOf(context, path, source, plain);
  if (!full) return [{ build: plain }];

  const saved = entriesOf(context, path);
  const candidates = retreatFrom(full, [...needed, ...saved.flatMap(({ vitest }) => vitest?.split(' ') ?? [])]).map(
    (arrangement): Candidate => ({
      arrangement,
      build: once(async () =>
        arrangement.bundling ? buildFile(context, path, arrangement) : arranged(await plain(), arrangement),
      ),
    }),
  );
  const asSaved = predatesConfig(saved, source) && (await differs(candidates[0] as Candidate, plain));
  return asSaved ? [{ build: plain, isAsSaved: true }, ...candidates] : candidates;
}

async function arrangementOf(
  context: Context,
  path: string,
  source: string,
  plain: Candidate['build'],
): Promise<ResolvedConfig | undefined> {
  const { root } = context.project;
  const isVitests = IMPORTS_BENCH.test(source) || (await plain().then(usesVitest, () => undefined));
  if (isVitests === false) return environmentIn(source) ? arrange(context, path, source) : undefined;
  const project = await vitestConfigs(root, context.settings).projectOf(join(root, path));
  const full = arrange(context, path, source, project);
  if (isVitests || !project) return full;
  const lean = without(full, environmentIn(source) ? ['set-up'] : ['set-up', 'dom']);
  return (await buildFile(context, path, lean).then(usesVitest, () => true)) ? full : lean;
}

/** Each way in which a file may come to be bundled. Which it is cannot be told without running it. */
export async function bundlingsOf(context: Context, path: string): Promise<(Bundling | undefined)[]> {
  const { root } = context.project;
  if (!vitestConfigs(root, context.settings).covers(join(root, path))) return [undefined];
  const candidates = await candidatesFor({ ...context, saved: new Map() }, path).catch(() => []);
  const ways = candidates.map(({ arrangement }) => arrangement?.bundling).reverse();
  return [...new Map(ways.map((way) => [JSON.stringify([way?.setUpFiles, !way?.plugins]), way])).values()];
}

async function differs({ build }: Candidate, plain: Candidate['build']): Promise<boolean> {
  const [file, usual] = await Promise.all([build, plain].map((make) => make().catch(() => undefined)));
  const program = file?.program;
  const { env, values, dom } = program?.globals ?? {};
  return program?.hash !== usual?.program.hash || !!dom || Object.keys({ ...env, ...values }).length > 0;
}

function usesVitest({ program }: BenchFile): boolean {
  const code = codeOfProgram(program);
  const others = BENCHMARK_LIBRARIES.filter((name) => name !== 'vitest');
  return importsAny(code, 'vitest', ['bench']) || !others.some((name) => importsModule(code, name));
}

function entriesOf({ saved }: Context, path: string): Entry[] {
  const prefix = `${path.normalize('NFC')} > `;
  return [...saved].filter(([id]) => id.startsWith(prefix)).map(([, entry]) => entry);
}

/** An entry without a machine was written by hand. A comment in a file that has been edited since is meant. */
function predatesConfig(saved: Entry[], source: string): boolean {
  const measured = saved.filter(({ machine, snapshot }) => machine ?? snapshot);
  const isEdited = measured.every((entry) => entry.source !== hashText(source, SHORT_HASH_DIGITS));
  return measured.length > 0 && measured.every(({ vitest }) => !vitest) && !(isEdited && environmentIn(source));
}

function once<T>(make: () => Promise<T>): () => Promise<T> {
  let made: Promise<T> | undefined;
  return () => (made ??= make());
}
