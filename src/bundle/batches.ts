import { basename, resolve } from 'node:path';
import type { BuildOptions, Message, Metafile } from 'esbuild';
import { portable } from '../project/files/paths.js';
import { type Attempt, attemptBuild, inputsBehind } from './build.js';
import { type Sources, sourcesPlugin } from './sources.js';
import { GLOBALS_INPUT } from './supplied.js';

/** A larger batch saves little more time, and all of its bundles are in memory at once. */
export const FILES_IN_A_BATCH = 16;

/** A bench file that is to be built with others. */
export interface Member {
  root: string;
  entry: string;
  /** Without the plugin that reads sources. */
  options: BuildOptions;
  sources: Sources;
}

interface Waiting extends Member {
  answer(attempt: Attempt | undefined): void;
}

/**
 * Gives esbuild many bench files in one build, so that it reads and parses their common sources once. Each bundle has
 * the text that a build of its own would give.
 */
export class Batches {
  readonly #waiting = new Map<string, Waiting[]>();

  /**
   * Joins the others that are asked for in this turn of the event loop with the same `key`. Their options may differ only
   * in the entry point and the banner. Undefined where the file needs a build of its own, as it does to explain an error.
   */
  build(key: string, member: Member): Promise<Attempt | undefined> {
    return new Promise((answer, reject) => {
      const batch = this.#waiting.get(key);
      if (batch?.some(({ entry }) => entry === member.entry)) return answer(undefined);
      if (batch) return void batch.push({ ...member, answer });

      const members = [{ ...member, answer }];
      this.#waiting.set(key, members);
      setImmediate(() => {
        this.#waiting.delete(key);
        buildAll(members).catch((error) => {
          reject(error);
          for (const other of members) other.answer(undefined);
        });
      });
    });
  }
}

async function buildAll(members: Waiting[]): Promise<void> {
  const [{ root, options, sources }] = members as [Waiting];
  const common = sources.forOtherFiles();
  const owners = new Map(members.map((member) => [member.entry, member.sources]));
  const attempt = await attemptBuild({
    ...options,
    entryPoints: members.map(({ entry }, index) => ({ in: entry, out: `${index}` })),
    banner: { js: placeholderOf(options) },
    plugins: [...(options.plugins ?? []), sourcesPlugin((path) => owners.get(path) ?? common)],
  });
  const { metafile, errors } = attempt;
  if (!metafile) return buildWithoutFailed(members, errors);

  for (const [index, member] of members.entries()) {
    const name = portable(root, member.entry);
    const inputs = inputsBehind(metafile, GLOBALS_INPUT, name);
    const paths = inputs.map((input) => resolve(root, input)).filter((path) => path !== member.entry);
    const fits = inputs.includes(name) && paths.every((path) => !owners.has(path) && common.servesAnyBundle(path));
    if (fits) member.sources.borrowFrom(common);
    member.answer(fits ? partOf({ ...attempt, metafile }, `${index}.mjs`, inputs, member.options) : undefined);
  }
}

/** One error fails the whole build. Where it lies in a bench file, the others are worth another try. */
async function buildWithoutFailed(members: Waiting[], errors: Message[]): Promise<void> {
  const isNamed = ({ root, entry }: Member) => errors.some(({ location }) => location?.file === portable(root, entry));
  const rest = members.some(isNamed) ? members.filter((member) => !isNamed(member)) : [];
  for (const member of members) if (!rest.includes(member)) member.answer(undefined);
  if (rest.length > 0) await buildAll(rest);
}

/** It has as many lines as the banner, so that the source map holds. */
function placeholderOf({ banner }: BuildOptions): string {
  return (banner?.js ?? '').replace(/.+/g, '// banner');
}

function partOf(
  whole: Attempt & { metafile: Metafile },
  name: string,
  inputs: string[],
  options: BuildOptions,
): Attempt {
  const { metafile, warnings, outputFiles = [] } = whole;
  const textOf = (wanted: string) => outputFiles.find(({ path }) => basename(path) === wanted)?.text ?? '';
  const own = new Set(inputs);
  return {
    errors: [],
    warnings: warnings.filter(({ location }) => !location || own.has(location.file)),
    metafile: {
      inputs: Object.fromEntries(inputs.map((input) => [input, metafile.inputs[input] as Metafile['inputs'][string]])),
      outputs: { [name]: metafile.outputs[name] as Metafile['outputs'][string] },
    },
    outputFiles: [
      { path: name, text: textOf(name).replace(placeholderOf(options), () => options.banner?.js ?? '') },
      { path: `${name}.map`, text: textOf(`${name}.map`) },
    ],
  };
}
