import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { benchFile, WORK } from './rig.js';

export const AGAINST = ['--against', 'HEAD', '--ratchet-noise-percent=60'];
export const IGNORE = { '.gitignore': 'node_modules\ndist\n' };

/** A module that costs `n`, and a bench file whose metric is what the module at `from` costs. */
export const costs = (n) => `export const cost = ${n};`;
export const costOf = (from) => benchFile(`import { cost } from '${from}'; metric('cost', () => cost);`);

/** The same with time. */
export const lib = (steps, name = 'run') => `${WORK} export const ${name} = () => work(${steps}) !== 12345;`;
export const using = (from, name = 'run') => benchFile(`import { ${name} } from '${from}'; bench('a', ${name});`);

/** Each file under a folder, with its contents. */
export function contentsOf(folder) {
  const names = readdirSync(folder, { recursive: true, encoding: 'utf8' }).sort();
  return names.map((name) => [
    name,
    statSync(join(folder, name)).isFile() && readFileSync(join(folder, name), 'latin1'),
  ]);
}
