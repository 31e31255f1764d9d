import { join, resolve } from 'node:path';
import { applyEdits, modify } from 'jsonc-parser';
import { UserError } from '../../core/errors.js';
import { listOf } from '../../core/format.js';
import type { Outcome } from '../../core/report.js';
import { titleOf } from '../../core/runtime.js';
import { isRecord } from '../../core/util.js';
import { CONFIG_NAME } from '../../project/config.js';
import { escapeGlob } from '../../project/discover.js';
import { pathOfPage } from '../../project/docs.js';
import { parseJson } from '../../project/files/json.js';
import { findUp, portable } from '../../project/files/paths.js';
import { readText } from '../../project/files/read.js';
import { writeNew, writeWhole } from '../../project/files/write.js';
import { benchCommandLine } from '../../project/package-manager.js';
import type { Project } from '../../project/settings.js';
import { openProject } from '../../run/request.js';
import { surveyFiles } from '../../run/suite/find.js';
import { browserOffer } from '../init/browser-offer.js';
import { buildOf } from '../init/build.js';
import { githubCommentWorkflow, githubWorkflow } from '../init/github.js';
import { gitlabJobs } from '../init/gitlab.js';
import type { JobOptions } from '../init/jobs.js';
import { keepPrettierOff } from '../init/prettier.js';
import { gatedRuntimesOf } from '../init/runtimes.js';
import { type Site, surveySite } from '../init/site.js';
import { print } from '../terminal/deliver.js';

const shown = (path: string) => portable(process.cwd(), path);
const say = (line: string) => print(`${line}\n`);

const SCHEMA = 'benchrc.schema.json';
const MOST_SHARDS = 200;
const MOST_JOBS_OF_MATRIX = 256;

interface InitFlags extends Partial<JobOptions> {
  ci?: 'github' | 'gitlab';
}

/** `bench init`. It overwrites nothing, so it can be run again to add a workflow. */
export async function initCommand({ ci, shards, history }: InitFlags): Promise<Outcome> {
  if (!ci && (shards || history))
    throw new UserError(`${shards ? '--shards' : '--history'} is for a workflow, so it needs --ci.`);
  if (shards && shards > MOST_SHARDS)
    throw new UserError(`--shards can be ${MOST_SHARDS} at the most, which is GitLab's limit for one job.`);
  const options = { shards: shards ?? 1, history: !!history };
  const project = openProject('.', {});
  const { root, settings } = project;
  const survey = await surveyFiles(project);
  const runtimes = gatedRuntimesOf(project, survey);
  if (ci === 'github' && options.shards * runtimes.length > MOST_JOBS_OF_MATRIX)
    throw new UserError(
      `--shards can be ${Math.floor(MOST_JOBS_OF_MATRIX / runtimes.length)} at the most for ${runtimes.length} runtimes, ` +
        `since a matrix on GitHub has at most ${MOST_JOBS_OF_MATRIX} jobs.`,
    );
  await addScript(join(root, 'package.json'));
  const files = [...survey.files, ...survey.ofOtherRuntime];
  const patterns = [...files.map(escapeGlob), ...survey.plainScripts.map((file) => `!${escapeGlob(file)}`)];
  const include = survey.guessed.size > 0 ? [...settings.include, ...patterns] : undefined;
  if (files.length > 0) say(`Found    ${listOf(files)}`);
  create(join(root, CONFIG_NAME), firstConfig(root, include));
  await addBuild(project, survey.files);
  if (files.length === 0) create(join(root, FIRST_BENCH_PATH), FIRST_BENCH);
  for (const path of keepPrettierOff(root, settings.metrics)) say(`Added    the baseline to ${shown(path)}`);

  const site = ci && surveySite(root, runtimes);
  if (site && ci === 'github') addWorkflows(site, options);
  if (site && ci === 'gitlab') await addPipeline(site, options);
  const bench = benchCommandLine(root);
  const offer = browserOffer(project, files.length > 0 ? files : [FIRST_BENCH_PATH], bench);
  if (offer) say(`\n${offer}`);
  say(
    ci
      ? `\nTry it with ${bench}, then commit these files.`
      : `\nNext: ${bench} to measure, and ${bench} --ratchet-metrics to gate.`,
  );
  return 'passed';
}

function create(path: string, text: string): void {
  const created = writeNew(path, text, shown(path));
  say(created ? `Created  ${shown(path)}` : `Kept     ${shown(path)}, which exists already`);
}

async function addScript(path: string): Promise<void> {
  const text = readText(path, shown(path));
  if (text === undefined)
    return create(path, `${JSON.stringify({ private: true, scripts: { bench: 'bench' } }, null, 2)}\n`);
  const manifest = parseJson(text, shown(path));
  const scripts = isRecord(manifest) && (manifest.scripts ?? {});
  if (!isRecord(scripts)) throw new UserError(`${shown(path)} must hold an object, and so must its "scripts".`);
  if ('bench' in scripts)
    return void say(`Kept     the "bench" script of ${shown(path)}: ${JSON.stringify(scripts.bench)}`);
  await addKey(path, ['scripts', 'bench'], 'bench');
  say(`Added    a "bench" script to ${shown(path)}`);
}

async function addBuild(project: Project, files: string[]): Promise<void> {
  const build = await buildOf(project, files);
  if (!build) return;
  const path = join(project.root, CONFIG_NAME);
  await addKey(path, ['build'], build.command);
  say(
    `Added    "build": ${JSON.stringify(build.command)} to ${shown(path)}, since the benchmarks use ${build.example}`,
  );
}

/** Leaves the rest of a JSON file as it is written. */
async function addKey(path: string, keys: string[], value: string): Promise<void> {
  const text = readText(path, shown(path)) ?? '';
  const indent = /^[ \t]+/m.exec(text)?.[0] ?? '  ';
  const formattingOptions = { insertSpaces: !indent.includes('\t'), tabSize: indent.length };
  await writeWhole(path, applyEdits(text, modify(text, keys, value, { formattingOptions })), shown(path));
}

function addWorkflows(site: Site, options: JobOptions): void {
  const pathOf = (name: string) => join(site.top, '.github/workflows', `${name}.yml`);
  const main = pathOf(site.name);
  create(main, githubWorkflow(site, options));
  // Any other workflow leaves no report for the comment.
  if (!usesCiCommands(main)) return void say(adviceOnUpgrade(main));
  const comment = pathOf(`${site.name}-comment`);
  // The comment's workflow names the artifacts of the main workflow, so it must be for the same runtimes.
  if (adviseOnRuntimes(site, main, `it and ${shown(comment)}`)) return;
  create(comment, githubCommentWorkflow(site));
  if (site.runtimes.length > 1) adviseOnRuntimes(site, comment, 'it');
}

/** Tells of a file that was written before the settings had their browser. Returns whether it is one. */
function adviseOnRuntimes({ runtimes }: Site, path: string, toDelete: string): boolean {
  const text = readText(path, shown(path)) ?? '';
  const isFor = (name: string) => new RegExp(`runtime\\b.*\\b${name}\\b|report-${name}\\b`).test(text);
  const missing = runtimes.filter(({ name, isOwn }) => !isOwn && !isFor(name)).map(({ name }) => titleOf(name));
  if (missing.length === 0) return false;
  say(`\n${shown(path)} has nothing for ${listOf(missing)}. To add that, delete ${toDelete}, and run init again.`);
  return true;
}

const usesCiCommands = (path: string) => !!readText(path, shown(path))?.includes(' ci gate');
const adviceOnUpgrade = (path: string) =>
  `\n${shown(path)} does not run "bench ci gate". That command measures only what a change can affect, and reports for a comment. To get it, delete the file or its benchmark jobs, and run init again.`;

async function addPipeline(site: Site, options: JobOptions): Promise<void> {
  const { MAIN_FILE, surveyPipeline } = await import('../init/gitlab-pipeline.js');
  const main = join(site.top, MAIN_FILE);
  const own = `.gitlab/${site.name}.yml`;
  const pipeline = surveyPipeline(site);
  if (pipeline.installedIn) {
    say(`Kept     ${shown(pipeline.installedIn)}, which exists already`);
    if (!usesCiCommands(pipeline.installedIn)) say(adviceOnUpgrade(pipeline.installedIn));
    else adviseOnRuntimes(site, pipeline.installedIn, 'its benchmark jobs');
    return;
  }
  if (!pipeline.exists) return create(main, gitlabJobs(site, pipeline, options));

  create(join(site.top, own), gitlabJobs(site, pipeline, options));
  if (pipeline.includes.length === 0) say(`\nAdd this to ${shown(main)}:\n\ninclude:\n  - local: ${own}`);
  else if (!pipeline.includes.includes(own))
    say(`\nAdd this to the include list of ${shown(main)}:\n\n  - local: ${own}`);
  if (pipeline.unread.length > 0)
    say(`\nCheck the stage and the rules in ${own}. They were chosen without reading ${pipeline.unread.join(', ')}.`);
}

const FIRST_BENCH_PATH = 'benches/example.bench.ts';

const FIRST_BENCH = `import { bench, group } from 'ratchet-bench';

// Replace these with calls to your own code. Return each result, so that the work cannot be optimised away.
const setup = () => Array.from({ length: 1000 }, (_, index) => (index * 7919) % 500);

group('distinct values', () => {
  bench('Set', { setup }, (numbers) => new Set(numbers).size);
  bench('indexOf', { setup }, (numbers) => numbers.filter((n, at) => numbers.indexOf(n) === at).length);
});
`;

function firstConfig(root: string, include?: string[]): string {
  return `${JSON.stringify({ $schema: schemaPathOf(root), include, metrics: 'bench-metrics.json' }, null, 2)}\n`;
}

/** Plug'n'Play has no node_modules. Yarn unpacks this package under .yarn, unless the project tells it not to. */
function schemaPathOf(root: string): string | undefined {
  const holder = findUp(root, 'node_modules/ratchet-bench');
  const isPnp = !holder && !!findUp(root, '.pnp.cjs');
  const path = isPnp
    ? resolve(root, pathOfPage(SCHEMA, root))
    : join(holder ?? root, 'node_modules/ratchet-bench/docs', SCHEMA);
  if (/\.zip[\\/]/.test(path)) return undefined;
  const way = portable(root, path);
  return way.startsWith('../') ? way : `./${way}`;
}
