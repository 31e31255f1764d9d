import { resolve } from 'node:path';
import { readHistory, trendsOf } from '../baseline/store/history.js';
import { snapshotsPathOf } from '../baseline/store/snapshots.js';
import type { Place } from '../core/entry.js';
import { UserError } from '../core/errors.js';
import type { Report } from '../core/report.js';
import { RUNTIME_TITLES } from '../core/runtime.js';
import { checkWritable, writeWhole } from '../project/files/write.js';
import { leadsInto, protectedKindOf } from '../project/protected.js';
import { metricsOf, type Project } from '../project/settings.js';
import { suggest } from '../project/suggest.js';
import { type Background, FORMATS, type Format, type FormatName } from './formats.js';
import { type Style, styleOf } from './style.js';

const BIGGER_NOTE =
  'Metrics for which higher is better need a file of their own: --format github-action-benchmark-bigger=<file>';
const BENCHER_NOTE =
  "--format bencher writes version 0 of Bencher's format. A new Bencher project expects version 1: --format bencher-v1";

/** Where a report goes. Made before a run, so that a bad path costs no measuring. */
export class Outputs {
  /** The format that was given without a file, or else the table. */
  readonly stdout: FormatName;
  diagnoses: Background['diagnoses'];
  readonly #project: Project;
  readonly #files: { name: FormatName; place: Place }[] = [];

  /** `formats` are the values of `--format`, and `reserved` the files that a report must not replace. */
  constructor(project: Project, formats: string[] | undefined, reserved: (Place | undefined)[]) {
    const toStdout = new Set<FormatName>();
    const taken = reserved.flatMap((place) => place?.path ?? []);
    for (const given of formats ?? []) {
      const [, name = '', file] = /^([^=]*)(?:=(.*))?$/s.exec(given) ?? [];
      if (!isFormatName(name)) throw new UserError(`Unknown format "${name}". ${suggest(name, Object.keys(FORMATS))}`);
      if (file === '') throw new UserError(`--format ${given} needs a file after the "=".`);
      if (file === undefined) {
        toStdout.add(name);
        continue;
      }
      const place = { path: resolve(project.cwd, file), shownAs: file };
      const loss = lossOf(project, place.path, taken);
      if (loss) throw new UserError(`--format ${given} would overwrite ${loss}. Name another file.`);
      checkWritable(place.path, file);
      taken.push(place.path);
      this.#files.push({ name, place });
    }
    const [first = 'table', second] = toStdout;
    if (second)
      throw new UserError(`Only one format can go to stdout. Give the other a file: --format ${second}=<file>`);
    this.stdout = first;
    this.#project = project;
  }

  get root(): string {
    return this.#project.root;
  }

  has(name: FormatName): boolean {
    return this.stdout === name || this.#files.some((file) => file.name === name);
  }

  /** Says where a format that was asked for may not be the one that its reader needs. */
  notesOn({ benchmarks }: Report): string[] {
    const hasOnly = (name: FormatName, other: FormatName) => this.has(name) && !this.has(other);
    const leavesSomeOut =
      hasOnly('github-action-benchmark', 'github-action-benchmark-bigger') &&
      benchmarks.some(({ better }) => better === 'higher');
    return [...(leavesSomeOut ? [BIGGER_NOTE] : []), ...(hasOnly('bencher', 'bencher-v1') ? [BENCHER_NOTE] : [])];
  }

  async render(name: FormatName, report: Report, style: Style): Promise<string> {
    const format: Format = await FORMATS[name]();
    return format(report, style, { history: () => trendsOf(readHistory(this.root)), diagnoses: this.diagnoses });
  }

  async writeFiles(report: Report): Promise<void> {
    const style = styleOf(undefined, this.#project.given.verbose);
    for (const { name, place } of this.#files)
      await writeWhole(place.path, await this.render(name, report, style), place.shownAs);
  }
}

/** What a report at `path` would replace that it must not, in words. `taken` are the other files of this command. */
function lossOf(project: Project, path: string, taken: string[]): string | undefined {
  if (taken.some((other) => leadsInto(other, path))) return 'a file that this command also uses';
  const baselines = Object.keys(RUNTIME_TITLES).map((runtime) => resolve(project.root, metricsOf(project, runtime)));
  const snapshots = [...baselines, ...taken].map(snapshotsPathOf);
  if ([...baselines, ...snapshots].some((other) => leadsInto(other, path))) return 'a part of the baseline';
  return protectedKindOf(project, path);
}

function isFormatName(name: string): name is FormatName {
  return Object.hasOwn(FORMATS, name);
}
