import { join } from 'node:path';
import { REPOSITORY } from './rig.js';
import { FakeRig } from './warm-rig.js';

/** A project that has these packages, and vitest. */
export function vitestRig(t, files, packages = []) {
  const rig = new FakeRig(t, { 'package.json': { type: 'module' }, '.gitignore': 'node_modules\n.env\n', ...files });
  for (const name of ['vitest', ...packages]) rig.link(`node_modules/${name}`, join(REPOSITORY, 'node_modules', name));
  return rig;
}

/** A vitest bench file whose one benchmark is named after the value of `expression`. */
export function naming(expression, imports = '') {
  return `import { bench } from 'vitest'; ${imports}\nbench(String(${expression}), () => {});`;
}

export function namesIn(report) {
  return report.benchmarks.map(({ name, error }) => error ?? name);
}

/** Makes a module of each `.steps` file, and of `virtual:steps`. */
export const stepsPlugin = (virtual = 1) => `{
  name: 'vite:steps',
  resolveId: (id) => (id === 'virtual:steps' ? '\\0steps' : null),
  load: (id) => (id === '\\0steps' ? 'export default ${virtual}' : null),
  transform: (code, id) => (id.startsWith(process.cwd()) && id.endsWith('.steps') ? 'export const file = "' + id + '"; export default ' + code : null),
}`;
