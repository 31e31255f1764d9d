import assert from 'node:assert/strict';
import { test } from 'node:test';
import { FakeRig } from '../support/warm-rig.js';

test('a mock holds for an alias and from a helper loaded on demand, and the bench file can take it back', async (t) => {
  const rig = new FakeRig(t, {
    '.benchrc.json': { alias: { '@': './src' } },
    'src/a.ts': "export const name = 'real a';",
    'src/b.ts': "export const name = 'real b';",
    'src/both.ts': "import { name as a } from '@/a'; import { name as b } from './b.js'; export default [a, b];",
    'helper.ts': "vi.mock('./src/a', () => ({ name: 'mock' })); vi.mock('@/b', () => ({ name: 'mock' }));",
    'a.bench.ts': "await import('./helper'); bench(String((await import('./src/both')).default), () => 1);",
    'b.bench.ts':
      "await import('./helper'); await import('./undo'); bench(String((await import('./src/both')).default));",
    'undo.ts': "vi.unmock('./src/a');",
  });
  assert.deepEqual(
    (await rig.report(0, ['--list'])).benchmarks.map(({ name }) => name),
    ['mock,mock', 'real a,mock'],
  );
});

test('import.meta.vitest is there in the bench file alone', async (t) => {
  const rig = new FakeRig(t, {
    '.benchrc.json': { include: ['a.ts'], define: { 'import.meta.vitest': 'undefined' } },
    'b.ts': `export const b = typeof import.meta.vitest;
      if (import.meta.vitest) { vi.mock('node:path', () => ({})); bench('imported', () => 1); }`,
    'a.ts': `import { b } from './b'; import { basename } from 'node:path';
      if (import.meta.vitest) { const { bench, expect } = import.meta.vitest; bench(basename(b), () => expect(1).toBe(1)); }`,
  });
  assert.deepEqual(
    (await rig.report(0, ['--test'])).benchmarks.map(({ id }) => id),
    ['a.ts > undefined'],
  );
});

test('what cannot be done fails by name, at its line, and only when it is called', async (t) => {
  const names = Object.keys(await import('vitest'));
  const rig = new FakeRig(t, {
    'page.vue': '<template />',
    'lib.ts': "export const pages = () => import.meta.glob('./*.vue');",
    'a.bench.ts': `import { ${names} } from 'vitest'; import { pages } from './lib';
      bench('imports', () => [${names}].map((one) => one.toString));
      bench('class', () => new TestRunner()); bench('glob', pages);`,
    'b.bench.ts': "const path = './lib';\nvi.mock(path, () => ({}));",
    'c.bench.ts': "import './lib';\nvi.mock(\n'./lib',\n() => 1);",
    'd.bench.ts': "import './lib';\nvi.mock(import(\n'./lib'),\n() => { throw new Error('broken'); });",
  });
  const { of } = await rig.report(2, ['--test']);
  assert.equal(of('imports').status, 'ok');
  assert.match(of('class').error, /TestRunner is not supported/);
  assert.match(of('glob').error, /No loader .*page\.vue.*lib\.ts:1/s);
  assert.match(of('b.bench.ts').error, /vi\.mock needs its path written out.*b\.bench\.ts:2/s);
  assert.match(of('c.bench.ts').error, /lib\.ts must return an object/);
  assert.match(of('d.bench.ts').error, /broken.*d\.bench\.ts:4/s);
});
