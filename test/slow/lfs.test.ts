import assert from 'node:assert/strict';
import { execSync } from 'node:child_process';
import { readdirSync, renameSync, rmSync } from 'node:fs';
import { test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { AGAINST } from '../support/against.js';
import { needs } from '../support/needs.js';
import { benchFile } from '../support/rig.js';
import { FakeRig } from '../support/warm-rig.js';

const LFS = needs('git-lfs');
const ATTRIBUTES = { '.gitattributes': 'data/** filter=lfs diff=lfs merge=lfs -text\n' };
const POINTER = `version https://git-lfs.github.com/spec/v1\noid sha256:${'a'.repeat(64)}\nsize 5000\n`;
const BEFORE = ['--against', 'HEAD~1'];
const IN_CLONE = { cwd: '../clone' };

/** Each is a module whose `cost` is the length of the JSON text in a file. */
const WAYS = {
  imported: (file) => `import text from './${file}'; export const cost = () => text.length + 2;`,
  read: (file) =>
    `import fs from 'node:fs'; export const cost = () => JSON.parse(fs.readFileSync('${file}')).length + 2;`,
  'asked for its size': (file) => `import fs from 'node:fs'; export const cost = () => fs.statSync('${file}').size;`,
  'read by another program': (file) =>
    `import { execFileSync } from 'node:child_process'; export const cost = () => execFileSync('cat', ['${file}']).length;`,
};
const BENCH = { 'a.bench.ts': benchFile("import { cost } from './lib.js'; metric('cost', cost);") };
const textOf = (length) => JSON.stringify('x'.repeat(length - 2));

for (const way of ['imported', 'read']) {
  test(`a fixture that is only a pointer and is ${way} is refused, with the mend`, async (t) => {
    const rig = new FakeRig(t, { ...BENCH, 'lib.js': WAYS[way]('data/a.json'), 'data/a.json': POINTER }).commit();
    const { text } = await rig.write(ATTRIBUTES).expect(2, AGAINST);
    assert.match(text, /Git LFS pointer is here for data\/a\.json.*git lfs pull/);
  });
}

test('a pointer is refused when saving, unless it is a plain file that LFS does not keep', async (t) => {
  const bench = benchFile("import fs from 'node:fs'; bench('a', () => fs.readFileSync('data/a.bin'));");
  const rig = new FakeRig(t, { 'a.bench.ts': bench, 'data/a.bin': POINTER });
  await rig.expect(0, ['--save-metrics']);
  assert.match((await rig.write(ATTRIBUTES).expect(2, ['--save-metrics'])).text, /Git LFS pointer/);
});

/** A clone that has the contents of its newest commit alone. Before that, the code used a smaller file, which is gone. */
function cloneOf(t, way, nameToday = 'data/new.json') {
  const rig = new FakeRig(t, { ...ATTRIBUTES, ...BENCH, 'lib.js': WAYS[way]('data/old.json') });
  rig.write({ 'data/old.json': textOf(10), 'data/unused.bin': 'one' }).git('init', '-q', '-b', 'main');
  rig.git('lfs', 'install', '--local');
  rig.commit().remove('data/old.json');
  rig.write({ 'lib.js': WAYS[way](nameToday), [nameToday]: textOf(30), 'data/unused.bin': 'two' }).commit();
  rig.git('clone', '-q', pathToFileURL(rig.root).href, '../clone');
  execSync('git lfs install --local && git lfs pull', { cwd: rig.path('../clone'), stdio: 'pipe' });
  const downloads = () =>
    readdirSync(rig.path('../clone/.git/lfs/objects'), { recursive: true, encoding: 'utf8' }).filter(
      (name) => name.length > 64,
    ).length;
  return { rig, downloads };
}

for (const way of ['imported', 'read', 'asked for its size']) {
  test(`the revision gets the contents of a file that is ${way}, and of no other`, LFS, async (t) => {
    const { rig, downloads } = cloneOf(t, way);
    const before = downloads();
    assert.equal((await rig.report(1, BEFORE, IN_CLONE)).only.changePercent, 200);
    assert.equal(downloads(), before + 1);
  });
}

test('the revision gets the contents of a file that is read by another program', LFS, async (t) => {
  const { rig } = cloneOf(t, 'read by another program', 'data/old.json');
  assert.equal((await rig.report(1, BEFORE, IN_CLONE)).only.changePercent, 200);
});

test('contents that cannot be downloaded are refused, and the mend works', LFS, async (t) => {
  const { rig } = cloneOf(t, 'imported');
  renameSync(rig.path('.git/lfs'), rig.path('../lfs'));
  const { error } = (await rig.report(2, BEFORE, IN_CLONE)).only;
  assert.match(error, /only a Git LFS pointer for data\/old\.json/);
  rmSync(rig.path('.git/lfs'), { recursive: true, force: true });
  renameSync(rig.path('../lfs'), rig.path('.git/lfs'));
  execSync(/git lfs fetch.*/.exec(error)[0], { cwd: rig.path('../clone'), stdio: 'pipe' });
  await rig.expect(1, BEFORE, IN_CLONE);
});
