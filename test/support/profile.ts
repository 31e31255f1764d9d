import { benchFile } from './rig.js';

const spin = (name, steps) =>
  `export function ${name}(h: number) { for (let i = 0; i < ${steps}; i++) h = Math.imul(h, 31) ^ i; return h; }\n`;
export const lib = (lightSteps) => ({
  'lib.ts': `// Line 1\n${spin('heavy', 100_000)}${spin('light', lightSteps)}${spin('prepare', 300_000)}`,
});
export const FILE = {
  'a.bench.ts': benchFile(
    "import { heavy, light, prepare } from './lib';\nbench('a', { fresh: () => [prepare(1)] }, (n) => light(heavy(n[0])));",
  ),
};
