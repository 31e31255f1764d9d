import { resolve } from 'node:path';
import { readHistory, trendsOf } from '../../baseline/store/history.js';
import type { Place } from '../../core/entry.js';
import { UserError } from '../../core/errors.js';
import type { Outcome, Report } from '../../core/report.js';
import type { OutputFlags } from '../../core/request.js';
import { checkWritable, writeWhole } from '../../project/files/write.js';
import { metricsPlace } from '../../project/places.js';
import type { Project } from '../../project/settings.js';
import { suggest } from '../../project/suggest.js';
import { findings } from '../../report/findings.js';
import { type Background, FORMATS, type Format, type FormatName } from '../../report/formats.js';
import { print } from './print.js';
import { styleOf } from './style.js';

/** Where a report goes. Made before a run, so that a bad path costs no measuring. */
export class Outputs {
  readonly #files: { name: FormatName; place: Place }[] = [];
  readonly #stdout: FormatName;
  readonly #root: string;
  readonly #verbose: boolean;

  /** `reserved` are files that a report must not replace. */
  constructor(project: Project, { format = [], verbose = false }: OutputFlags, reserved: (Place | undefined)[]) {
    const toStdout = new Set<FormatName>();
    const taken = new Set([...reserved, metricsPlace(project)].map((place) => place?.path));
    for (const given of format) {
      const [, name = '', file] = /^([^=]*)(?:=(.*))?$/s.exec(given) ?? [];
      if (!Object.hasOwn(FORMATS, name))
        throw new UserError(`Unknown format "${name}". ${suggest(name, Object.keys(FORMATS))}`);
      if (file === '') throw new UserError(`--format ${given} needs a file after the "=".`);
      if (file === undefined) toStdout.add(name as FormatName);
      else {
        const place = { path: resolve(file), shownAs: file };
        if (taken.has(place.path))
          throw new UserError(`--format ${given} would overwrite a file that this command also uses.`);
        checkWritable(place.path, file);
        taken.add(place.path);
        this.#files.push({ name: name as FormatName, place });
      }
    }
    const [first = 'table', second] = toStdout;
    if (second)
      throw new UserError(`Only one format can go to stdout. Give the other a file: --format ${second}=<file>`);
    this.#stdout = first;
    this.#verbose = verbose;
    this.#root = project.root;
  }

  has(name: FormatName): boolean {
    return this.#stdout === name || this.#files.some((file) => file.name === name);
  }

  /** Writes the report everywhere, and returns its outcome. */
  async deliver(report: Report, diagnoses?: Background['diagnoses']): Promise<Outcome> {
    const history = () => trendsOf(readHistory(this.#root));
    const render = async (name: FormatName, stream?: NodeJS.WriteStream) => {
      const format: Format = await FORMATS[name]();
      return format(report, styleOf(stream, this.#verbose), { history, diagnoses });
    };
    print(await render(this.#stdout, process.stdout));
    if (this.#stdout !== 'table') process.stderr.write(findings(report, styleOf(process.stderr)));
    for (const { name, place } of this.#files) await writeWhole(place.path, await render(name), place.shownAs);
    const turned = report.benchmarks.some(({ better }) => better === 'higher');
    if (turned && this.has('github-action-benchmark') && !this.has('github-action-benchmark-bigger')) {
      process.stderr.write(
        'note: metrics for which higher is better need a file of their own: --format github-action-benchmark-bigger=<file>\n',
      );
    }
    if (process.env.GITHUB_ACTIONS === 'true' && report.benchmarks.some(({ reason }) => reason !== 'listed')) {
      const { reportToGitHub } = await import('./github.js');
      reportToGitHub(report, this.#root, this.#stdout === 'table' ? process.stdout : process.stderr);
    }
    return report.outcome;
  }
}
