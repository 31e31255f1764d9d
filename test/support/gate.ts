import assert from 'node:assert/strict';
import { benchFile, WORK } from './rig.js';
import { FakeRig } from './warm-rig.js';

/** Every slowdown in these tests is tenfold or so, and the tolerance is wide, so no verdict rests on fine timing. */
export const WIDE = { noisePercent: 60 };
export const [FAST, SLOW] = [2000, 30_000];

/** A module that exports `run`, whose result is the same however many steps it takes. */
export const lib = (steps) => `${WORK}\nexport const run = () => work(${steps}) !== 12345;\n`;
export const benchOf = (body, from = './lib') => benchFile(`import { run } from '${from}';\n${body}\n`);

/** A project with a saved baseline. */
export async function saved(t, files, prepare = (rig) => rig, Kind = FakeRig) {
  const rig = prepare(new Kind(t, { '.benchrc.json': WIDE, ...files }));
  return Object.assign(rig, { first: await rig.expect(0, ['--save-metrics']) });
}

/** `files(steps)` gives a project with one benchmark, which must be found unchanged, and then slower in pairs. */
export async function assertSlowdownIsPaired(t, files, Kind = FakeRig) {
  const rig = await saved(t, files(FAST), (rig) => rig.commit(), Kind);
  assert.equal((await rig.report(0, ['--only-changed'])).only.reason, 'unchanged');
  const { only, compared } = await rig.write(files(SLOW)).report(1, ['--only-changed']);
  assert.deepEqual([only.evidence, compared], ['paired', { count: 1, of: 1 }]);
}
