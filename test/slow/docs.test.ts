import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { needs } from '../support/needs.js';
import { benchFile, REPOSITORY, Rig } from '../support/rig.js';
import { linkCommand, shell } from '../support/shell.js';
import { FAKE_BENCH, FakeRig, fakeBenchEnv } from '../support/warm-rig.js';

const pages = [
  'README.md',
  'CONTRIBUTING.md',
  ...readdirSync(join(REPOSITORY, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const read = (page) => readFileSync(join(REPOSITORY, page), 'utf8');
const blocks = (page, language) =>
  [...read(page).matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, 'gms'))].map(([, block]) => block);

for (const page of pages) {
  // Installing and testing are the business of install.test.ts and of this suite; --watch never ends.
  const commands = blocks(page, 'sh')
    .flatMap((block) => block.split('\n'))
    .filter((line) => line.startsWith('npx bench') && !line.includes('--watch'));
  if (commands.length === 0) continue;
  test(`the commands of ${page} work, in order`, async (t) => {
    // Metrics are quick and exact. Only a profile needs a time.
    const timed = commands.some((command) => command.includes('profile'))
      ? "bench('sort', () => [3, 1, 2].sort());"
      : "metric('sort', () => 1);";
    const rig = new FakeRig(t, {
      'src/sort.bench.ts': benchFile(`${timed} metric('size', () => 1);`),
      '.gitignore': 'node_modules',
    }).commit();
    rig.git('update-ref', 'refs/remotes/origin/main', 'HEAD');
    linkCommand(rig.root, FAKE_BENCH);
    const env = await fakeBenchEnv();
    for (const runtime of ['bun', 'deno'])
      rig.link(`node_modules/${runtime}`, join(REPOSITORY, 'node_modules', runtime));
    for (const command of commands) {
      const { status, output } = shell(command.replace('npx bench', 'node_modules/.bin/bench'), rig.root, env);
      assert.equal(status, 0, output);
    }
  });
}

const BROWSERS = 'docs/browsers.md';

function examplesOf(some) {
  const sources = some.flatMap((page) => blocks(page, 'ts')).filter((block) => block.includes("from 'ratchet-bench'"));
  return Object.fromEntries(sources.map((source, index) => [`example${index}.bench.ts`, source]));
}

test('the bench files in the docs run', async (t) => {
  const rig = new FakeRig(t, examplesOf(pages.filter((page) => page !== BROWSERS)));
  rig.write({ 'slug.ts': 'export const slug = (title) => title.toLowerCase();' });
  assert.ok((await rig.report(0, ['--test'])).benchmarks.length >= 5);
});

test('the browser examples of the docs and of benches/ run', needs('chromium-headless-shell'), async (t) => {
  const files = ['table.bench.ts', 'table.css'].map((name) => [name, read(`benches/browser/${name}`)]);
  const rig = new Rig(t, { ...examplesOf([BROWSERS]), ...Object.fromEntries(files) });
  assert.equal((await rig.report(0, ['--test', '--runtime', 'chromium'])).benchmarks.length, 3);
});

const linksIn = (page) =>
  [...read(page).matchAll(/\]\(([^)#:]*)(?:#([^)]*))?\)/g)].map(([, path, anchor]) => [
    path ? join(dirname(page), path) : page,
    anchor,
  ]);

test('every link in the docs leads to a file, and to a heading where it names one', () => {
  const anchorOf = (heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-');
  const anchorsIn = (page) => [...read(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) => anchorOf(heading));
  const links = pages.flatMap(linksIn);
  assert.ok(links.length > 10);
  const leads = ([path, anchor]) => existsSync(join(REPOSITORY, path)) && (!anchor || anchorsIn(path).includes(anchor));
  assert.deepEqual(
    links.filter((link) => !leads(link)),
    [],
  );
});

test('every flag is in the docs', async (t) => {
  const flags = (await new FakeRig(t).expect(0, ['--help'])).stdout.match(/--[a-z-]+/g);
  assert.deepEqual(
    flags.filter((flag) => !read('docs/command.md').includes(flag)),
    [],
  );
});

test('the manual links only to files that the package has', () => {
  const paths = pages
    .filter((page) => page !== 'CONTRIBUTING.md')
    .flatMap((page) => linksIn(page).map(([path]) => path));
  assert.deepEqual(
    paths.filter((path) => !/^(docs\/|README\.md$|LICENSE$)/.test(path)),
    [],
  );
});

test('the page of messages has a heading for each warning code, and for no other', () => {
  const sources = readdirSync(join(REPOSITORY, 'src'), { recursive: true }).filter((name) =>
    /(?<!\.test)\.ts$/.test(name),
  );
  const found = (text, pattern) => [...text.matchAll(pattern)].map(([, code]) => code);
  const inSource = sources.flatMap((name) => found(read(`src/${name}`), /code: '([a-z-]+)',\s+message/g));
  const headings = read('docs/messages.md')
    .match(/^### .*/gm)
    .join();
  assert.deepEqual(new Set(found(headings, /`([a-z-]+)`/g)), new Set(inSource));
});
