import assert from 'node:assert/strict';
import { test } from 'node:test';
import { FORMATS } from '../../src/report/formats.js';
import { contentsOf } from '../support/against.js';
import { benchFile, WORK } from '../support/rig.js';
import { FakeRig } from '../support/warm-rig.js';

const SECRET = 'opensesame';
const IGNORED = { '.gitignore': 'local.*\n.benchrc.json\ndist\n' };
const EVERY_FORMAT = Object.keys(FORMATS).map((format) => `--format=${format}=../reports/${format}`);

/** All that a run printed and wrote, in every format and as on GitHub Actions. */
async function everythingOf(rig, code, args = []) {
  const env = { GITHUB_ACTIONS: 'true', GITHUB_STEP_SUMMARY: rig.path('../reports/summary') };
  const { text } = await rig.expect(code, [...args, ...EVERY_FORMAT], { env });
  const history = rig.has('.bench/history.jsonl') ? rig.read('.bench/history.jsonl') : '';
  return [text, history, ...contentsOf(rig.path('../reports')).flat()].join('\n');
}

const importing = (path) => ({ 'a.bench.ts': benchFile(`import '${path}'; metric('a', () => 1);`) });
const running = (body, settings) => ({ '.benchrc.json': settings, 'a.bench.ts': benchFile(`metric('a', ${body});`) });
const BROKEN = `export const key = 1 '${SECRET}';`;

for (const [leak, files, kept] of [
  ['a syntax error', { ...importing('./local.js'), 'local.js': BROKEN }, /local\.js:1:\d+ \(not quoted/],
  ['broken JSON', { ...importing('./local.json'), 'local.json': `{ "key": ${SECRET} }` }, /local\.json:1:/],
  ['a file ignored by name in lib', { ...importing('./lib/local.js'), 'lib/local.js': BROKEN }, /lib\/local\.js:1:/],
  [
    'an import that leads nowhere',
    { ...importing('./local.js'), 'local.js': `import './gone.js'; export const key = '${SECRET}';` },
    /Could not resolve "\.\/gone\.js"/,
  ],
  [
    'a child process that fails',
    {
      'local.cjs': `const key = '${SECRET}'; missing();`,
      ...running(
        "() => require('node:child_process').execFileSync(process.execPath, ['local.cjs'], { stdio: 'pipe' })",
        {},
      ),
    },
    /missing is not defined/,
  ],
  ['a define that is no expression', running('() => 1', { define: { KEY: `sk-${SECRET}!` } }), /Invalid define value/],
  ['a define without its quotes', running('() => KEY', { define: { KEY: SECRET } }), /<define\.KEY> is not defined/],
  [
    'a define in a thrown error',
    running('() => { throw new Error(ENV.key); }', { define: { ENV: JSON.stringify({ key: SECRET }) } }),
    /Error: <define\.ENV>/,
  ],
  ['an alias', { ...importing('lib'), '.benchrc.json': { alias: { lib: `./${SECRET}.js` } } }, /Could not resolve/],
  ['a bad flag', running('() => 1', { nodeArgs: [`--token=${SECRET}`] }), /bad option: <nodeArgs>/],
]) {
  test(`no report quotes what git ignores: ${leak}`, async (t) => {
    const everything = await everythingOf(new FakeRig(t, { ...IGNORED, ...files }).commit(), 2);
    assert.match(everything, kept);
    assert.doesNotMatch(everything, new RegExp(SECRET));
  });
}

test('tracked files, tracked settings and build output are quoted', async (t) => {
  for (const files of [
    { ...importing('./lib.js'), 'lib.js': BROKEN },
    { ...importing('./dist/local.js'), 'dist/local.js': BROKEN },
    { '.gitignore': '', ...running('() => KEY', { define: { KEY: SECRET } }) },
  ]) {
    const rig = new FakeRig(t, { ...IGNORED, ...files }).commit();
    assert.match((await rig.report(2)).only.error, new RegExp(SECRET));
  }
});

test("a regression's report, its profile and the optimiser's view quote neither", async (t) => {
  const source = (steps) =>
    `import { read } from './local.js'; ${WORK} export const run = () => work(${steps}) + read();`;
  const rig = new FakeRig(t, {
    ...IGNORED,
    '.benchrc.json': { define: { KEY: `'${SECRET}'` }, nodeArgs: [`--title=${SECRET}`] },
    'local.js': `const shapes = Array.from({ length: 2000 }, (_, i) => ({ ['k' + (i % 9)]: 1, x: 1 }));
      export function read() { let n = KEY.length; for (const shape of shapes) n += shape.x; return n; } // ${SECRET}`,
    'lib.js': source(1000),
    'a.bench.ts': benchFile("import { run } from './lib.js'; bench('a', run);"),
  });
  rig.commit().write({ 'lib.js': source(3000) });
  const everything = await everythingOf(rig, 1, ['--against', 'HEAD']);
  const view = (await rig.expect(0, ['profile', '--jit'])).text;
  assert.match(everything, /Where the time/);
  assert.match(view, /megamorphic \.x in read/);
  assert.doesNotMatch(everything + view, new RegExp(SECRET));
});
