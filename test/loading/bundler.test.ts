import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { Bundler } from '../../src/bundle/bundler.js';
import { Scratch } from '../../src/project/scratch.js';
import { projectOf } from '../../src/project/settings.js';
import { RUNTIMES } from '../../src/runtimes/table.js';
import { REPOSITORY, Rig } from '../support/rig.js';

/** A project whose vitest config has a plugin, so that every build needs the process that holds the config. */
function projectWith(t, word, environment) {
  const source = `import { bench } from 'vitest'; bench('a', () => 'WORD');`;
  return new Rig(t, {
    'vitest.config.mjs': `export default {
      plugins: [{ name: 'word', transform: (code) => code.replace('WORD', '${word}') }],
      test: { environment: '${environment}' },
    };`,
    'a.bench.ts': source,
    'b.bench.ts': source,
  }).link('node_modules/vitest', `${REPOSITORY}node_modules/vitest`);
}

function bundlerOf(t, { root }) {
  const scratch = new Scratch(root);
  const bundler = new Bundler(
    root,
    projectOf({ root, config: {}, flags: {} }, (name) => name).settings,
    RUNTIMES.node,
    scratch,
  );
  t.after(() => {
    bundler.close();
    scratch.close();
  });
  return bundler;
}

async function codeOf(bundler, path) {
  const [preferred] = await bundler.buildsOf(path, []);
  return readFileSync((await preferred.build()).program.path, 'utf8');
}

test('two bundlers share no notes, and closing one leaves the plugins of the other running', async (t) => {
  const first = bundlerOf(t, projectWith(t, 'first', 'edge-runtime'));
  const second = bundlerOf(t, projectWith(t, 'second', 'node'));
  const codes = await Promise.all([codeOf(first, 'a.bench.ts'), codeOf(second, 'a.bench.ts')]);
  assert.match(codes[0], /"first"/);
  assert.match(codes[1], /"second"/);
  assert.match(first.configs.notes.join(), /"edge-runtime" is not supported/);
  assert.deepEqual(second.configs.notes, []);

  first.close();
  await assert.rejects(codeOf(first, 'b.bench.ts'), /vitest has been closed/);
  assert.match(await codeOf(second, 'b.bench.ts'), /"second"/);
});
