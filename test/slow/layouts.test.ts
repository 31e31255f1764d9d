import assert from 'node:assert/strict';
import { test } from 'node:test';
import { AGAINST, costOf, costs, lib, using } from '../support/against.js';
import { startRegistry } from '../support/registry.js';
import { linkCommand } from '../support/shell.js';
import { FakeRig } from '../support/warm-rig.js';

const IGNORE = { '.gitignore': 'node_modules\n.yarn\n' };
const INSTALLS = {
  "Yarn's pnpm linker": ['yarn install', { '.yarnrc.yml': 'nodeLinker: pnpm', 'yarn.lock': '' }],
  "Bun's isolated linker": ['bun install', { 'bunfig.toml': '[install]\nlinker = "isolated"' }],
  Deno: ['deno install', {}],
} as const;

for (const [layout, [install, files]] of Object.entries(INSTALLS)) {
  test(`${layout}: a slower package is caught, whether bundled or loaded, scoped, transitive or aliased`, async (t) => {
    const slowed = ['@x/bundled', 'loaded', 'alias'];
    const rig = new FakeRig(t, {
      ...IGNORE,
      ...files,
      ...Object.fromEntries([...slowed, 'same'].map((name) => [`${name.replace('@x/', '')}.bench.ts`, using(name)])),
    });
    const { publish, env, sh } = await startRegistry(t, rig);
    publish('same', '1.0.0', lib(2000));
    const upgrade = (version, steps) => {
      for (const name of ['@x/inner', 'inner', 'real']) publish(name, version, lib(steps));
      publish('@x/bundled', version, "export * from '@x/inner';", { dependencies: { '@x/inner': version } });
      const placed = "export * from 'inner'; export const place = import.meta.url;";
      publish('loaded', version, placed, { dependencies: { inner: version } });
      const dependencies = { '@x/bundled': version, loaded: version, alias: `npm:real@${version}`, same: '1.0.0' };
      rig.write({ 'package.json': { dependencies } });
      return sh(install);
    };
    const verdicts = async (code, args) => {
      const { benchmarks } = await rig.report(code, args, { env });
      return benchmarks.map(({ id, verdict, evidence }) => `${id.split('.')[0]} ${verdict} ${evidence}`);
    };

    await upgrade('1.0.0', 2000);
    await rig.expect(0, ['--save-metrics']);
    rig.commit();
    for (const verdict of await verdicts(0, [])) assert.match(verdict, /noise identical/);

    await upgrade('2.0.0', 20_000);
    const expected = [
      'alias regressed paired',
      'bundled regressed paired',
      'loaded regressed paired',
      'same noise identical',
    ];
    assert.deepEqual(await verdicts(1, []), expected);
    assert.deepEqual(await verdicts(1, AGAINST), expected);
  });
}

test("under npx, the revision installs by its own .npmrc, from the registry in the user's environment", async (t) => {
  const rig = new FakeRig(t, { ...IGNORE, '.npmrc': 'allow-scripts=esbuild', 'a.bench.ts': costOf('dep') });
  const { publish, sh } = await startRegistry(t, rig);
  for (const cost of [1, 3]) publish('dep', `${cost}.0.0`, costs(cost));
  await sh('npm install --save-dev dep@1');
  rig.commit();
  await sh('npm install --save-dev dep@3');
  rig.write({ '.npmrc': 'allow-scripts=esbuild\ndry-run=true' }).remove('../npm-cache');
  linkCommand(rig.root);
  await assert.rejects(sh('npx --no-install bench --against HEAD'), { code: 1, stdout: /\+200%/ });
});
