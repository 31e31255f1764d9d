import { benchFile, Rig, WORK } from './rig.js';

/** Every slowdown in these tests is tenfold or so, and the tolerance is wide, so no verdict rests on fine timing. */
export const WIDE = { noisePercent: 60 };
export const [FAST, SLOW] = [2000, 30_000];

/** A module that exports `run`. */
export const lib = (steps) => `${WORK}\nexport const run = () => work(${steps});\n`;
export const benchOf = (body, from = './lib') => benchFile(`import { run } from '${from}';\n${body}\n`);

/** A project with a saved baseline. */
export async function saved(t, files, prepare = (rig) => rig) {
  const rig = prepare(new Rig(t, { '.benchrc.json': WIDE, ...files }));
  return Object.assign(rig, { first: await rig.expect(0, ['--save-metrics']) });
}
