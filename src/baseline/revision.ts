import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { type Bundle, bundleFile } from '../bundle/bundle.js';
import { packageOf } from '../bundle/packages.js';
import { type Stage, stage } from '../bundle/programs.js';
import { hashText, markOfFile } from '../files/hash.js';
import { isWithin, portable } from '../files/paths.js';
import type { Inputs } from '../model/entry.js';
import { SNAPSHOT_HASH_DIGITS } from '../model/snapshot.js';
import type { Commit } from '../project/git.js';
import { runFolder, temporaryFolder } from '../project/scratch.js';
import type { Context } from '../suite/context.js';
import { explainFailure } from '../suite/explain.js';
import { isFileInput } from '../suite/inputs.js';
import type { BenchFile, Case } from '../suite/load.js';
import type { Baseline, Excuse, OldCode, OldSide, Problem } from './baseline.js';
import { checkOut } from './old-tree.js';

/** A bench file built on the old code, or why it does not build there. */
type OldBuild = OldCode | string;

/** The project as it was at a commit. */
export class RevisionBaseline implements Baseline {
  readonly notes: string[] = [];
  readonly #ref: string;
  readonly #root: string;
  readonly #context: Context;
  readonly #top: string;
  readonly #stage: Stage;
  readonly #builds = new Map<string, OldBuild[]>();

  constructor(context: Context, commit: Commit) {
    const folder = temporaryFolder();
    context.discardLater(folder);
    const { root, changedLocks } = checkOut(commit, context.project.root, folder);
    this.#ref = commit.ref;
    this.#root = root;
    this.#context = context;
    this.#top = commit.top;
    this.#stage = { ...context.stage, root, folder: runFolder(root) };
    if (changedLocks.length > 0) {
      this.notes.push(
        `The lock file (${changedLocks.join(', ')}) differs at ${commit.ref}, but both sides share today's installed dependencies: ` +
          'a change in those is not measured. --ratchet-metrics does measure it.',
      );
    }
  }

  async oldSideOf({ file, declaration }: Case, inputs: () => Promise<Inputs>): Promise<OldSide> {
    const builds = this.#builds.get(file.path) ?? (await this.#buildBoth(file));
    this.#builds.set(file.path, builds);
    const isSame = (build: OldBuild): build is OldCode => typeof build === 'object' && build.same;
    const sameWork = declaration.kind === 'time' && builds.some(isSame) && this.#sameFiles(await inputs());
    return {
      codes: builds.map((build) =>
        isSame(build) && !sameWork ? { program: build.program, same: false, note: build.note } : build,
      ),
      excuse: (problems) => this.#excuse(file, problems),
    };
  }

  /** Each side reads the files of its own tree, so the same code can still do other work. */
  #sameFiles(inputs: Inputs): boolean {
    return Object.entries(inputs).every(
      ([name, mark]) => !isFileInput(name) || markOfFile(join(this.#root, name)) === mark,
    );
  }

  #excuse(file: BenchFile, problems: Problem[]): Excuse {
    const isNew =
      !this.#has(file) || problems.some((problem) => typeof problem === 'object' && problem.kind === 'missing');
    const texts = problems.map((problem) => (typeof problem === 'object' ? explainFailure(problem) : problem));
    return {
      verdict: isNew ? 'added' : 'inconclusive',
      note: `Not compared, since it does not run at ${this.#ref}: ${isNew ? texts[0]?.split('\n')[0] : texts.at(-1)}`,
    };
  }

  #has(file: BenchFile): boolean {
    return existsSync(join(this.#root, file.path));
  }

  /** Today's bench file on the old code, then the revision's own. */
  async #buildBoth(file: BenchFile): Promise<OldBuild[]> {
    const path = join(this.#root, file.path);
    const own = this.#has(file) ? readFileSync(path) : undefined;
    const today = readFileSync(join(this.#context.project.root, file.path));
    const replace = (contents: Buffer | undefined) => {
      // The old file may be a link into the working tree, which a write would follow.
      rmSync(path, { force: true });
      mkdirSync(dirname(path), { recursive: true });
      if (contents) writeFileSync(path, contents);
    };
    if (own?.equals(today)) return [await this.#build(file, false)];
    replace(today);
    const first = await this.#build(file, false);
    replace(own);
    return own ? [first, await this.#build(file, true)] : [first];
  }

  async #build(file: BenchFile, own: boolean): Promise<OldBuild> {
    try {
      const bundle = await bundleFile(this.#root, file.path, this.#context.settings);
      this.#noteShared(bundle);
      const same = hashText(this.#asIfBuiltInPlace(bundle), SNAPSHOT_HASH_DIGITS) === file.program.hash;
      const note = `Today's bench file does not run at ${this.#ref}, so that revision's own was used. It may be doing other work.`;
      return {
        program: stage(this.#stage, bundle.code, bundle.sourceMap),
        same,
        note: own && !same ? note : undefined,
      };
    } catch (error) {
      return explainFailure(error);
    }
  }

  /** Installed packages lie outside the old tree, so its bundle names them by other paths. */
  #asIfBuiltInPlace({ code, inputs }: Bundle): string {
    const folders = new Set(inputs.flatMap((input) => /^\.\.\/.*?node_modules\//.exec(input)?.[0] ?? []));
    const inPlace = (folder: string) => `${portable(this.#context.project.root, resolve(this.#root, folder))}/`;
    const shared = [...folders].filter((folder) => isWithin(this.#top, resolve(this.#root, folder)));
    return shared.reduce((text, folder) => text.replaceAll(folder, () => inPlace(folder)), code);
  }

  /** An installed package that imports a workspace leads back into the working tree. */
  #noteShared({ inputs }: Bundle): void {
    const paths = inputs.filter((input) => input.startsWith('../')).map((input) => resolve(this.#root, input));
    const leaked = paths.find((path) => isWithin(this.#top, path) && !isWithin(this.#root, path) && !packageOf(path));
    const note = leaked && `Both sides share today's ${portable(this.#top, leaked)}: a change in it is not measured.`;
    if (note && !this.notes.includes(note)) this.notes.push(note);
  }
}
