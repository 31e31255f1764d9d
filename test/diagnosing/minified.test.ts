import assert from 'node:assert/strict';
import { test } from 'node:test';
import { buildSync } from 'esbuild';
import { growthOf } from '../../src/diagnose/tree.js';
import { benchFile } from '../support/rig.js';
import { WarmRig } from '../support/warm-rig.js';

const SPIN = 'for (let i = 0; i < 50000; i++) h = Math.imul(h, 31) ^ i;';
const SOURCE = `function declared(h) { ${SPIN} return h; }
const arrow = h => { ${SPIN} return h; };
const expression = function (h) { ${SPIN} return h; };
class Hasher { constructor(h) { ${SPIN} this.h = this.#step(h); }
  #step(h) { ${SPIN} return h; } }
export const digest = (h) => new Hasher(expression(arrow(declared(h)))).h;`;

test("a profile of minified code has the source's names, whether that code is bundled or loaded at run time", async (t) => {
  const rig = new WarmRig(t, {
    'lib.js': SOURCE,
    'node_modules/other/lib.js': SOURCE,
    'node_modules/other/package.json': { name: 'other', main: 'min.mjs' },
    '.benchrc.json': { external: ['other'] },
    'a.bench.ts': benchFile(`import { digest } from './min.mjs'; import * as other from 'other';
      bench('a', () => digest(1) + other.digest(1));`),
  });
  const minify = (folder, sourcemap) =>
    buildSync({
      absWorkingDir: rig.path(folder),
      entryPoints: ['lib.js'],
      outfile: 'min.mjs',
      format: 'esm',
      minify: true,
      sourcemap,
    });
  minify('.', 'linked');
  minify('node_modules/other', 'inline');
  assert.doesNotMatch(rig.read('min.mjs'), /declared|arrow|expression|Hasher|step/);

  const { stdout } = await rig.expect(0, ['profile']);
  const graph = rig.read(/\S+\.html/.exec(stdout)[0]);
  for (const file of ['lib.js', 'node_modules/other/lib.js']) {
    for (const [index, name] of ['declared', 'arrow', 'expression', 'Hasher', '#step'].entries())
      assert.ok(graph.includes(`title="${name}  ${file}:${index + 1}: `), `${name} of ${file} in:\n${stdout}`);
  }
});

test('a renamed function is found in the old code, with a source map there or without', () => {
  const site = { name: 'parse', key: 'parse min.js', keyInSnapshot: 'V min.js' };
  const growthFrom = (old) => growthOf([{ site: old, self: 1 }], [{ site, self: 3 }]);
  const grown = [{ site, baseline: 1, candidate: 3 }];
  assert.deepEqual(growthFrom({ name: 'V', key: 'V min.js', keyInSnapshot: 'V min.js' }), grown);
  assert.deepEqual(growthFrom({ name: 'parse', key: 'parse min.js', keyInSnapshot: 'Z min.js' }), grown);
});
