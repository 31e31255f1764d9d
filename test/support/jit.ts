import { benchFile } from './rig.js';
import { WarmRig } from './warm-rig.js';

export const FILE = { 'a.bench.ts': benchFile("import { run } from './lib';\nbench('a', run);") };

/** Reads `.size` at line 6, from objects of this many shapes. */
export const shapes = (count) => ({
  'lib.ts': `type Box = { size: number };
    const boxes: Box[] = Array.from({ length: 600 }, (_, i) => ({ ['tag' + (i % ${count})]: i, size: i }));
    export function run(): number {
      let sum = 0;
      for (let i = 0; i < boxes.length; i++)
        sum += boxes[i].size;
      return sum;
    }`,
});

/** What `profile --jit` prints for these files. */
export const jit = async (t, files, ...args) =>
  (await new WarmRig(t, { ...FILE, ...files }).expect(0, ['profile', '--jit', ...args])).stdout;
