// Whether popular packages behave in a benchmark as they do under plain Node, from each ending of a bench file.
// node check.js [--bench=<another bin/bench.js>] [package...]
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { isDeepStrictEqual, parseArgs } from 'node:util';
import { BENCH, printTable } from '../project.js';
import { KINDS } from './uses.js';

const IMPORTING = ['js', 'jsx', 'mjs', 'mts', 'ts', 'tsx'];
const REQUIRING = ['cjs', 'cts'];
/** Each bench file, and the ending of the script that plain Node runs in its place. `typeless` has no `"type"`. */
const FILES = [
  ...IMPORTING.map((ending) => [`a.bench.${ending}`, 'mjs']),
  ...REQUIRING.map((ending) => [`a.bench.${ending}`, 'cjs']),
  ['typeless/a.bench.ts', 'mjs'],
];

const options = { bench: { type: 'string', default: BENCH } };
const { values: flags, positionals } = parseArgs({ options, allowPositionals: true });
const scratch = fileURLToPath(new URL('.bench', import.meta.url));
mkdirSync(scratch, { recursive: true });
writeFileSync(join(scratch, '.gitignore'), '*\n');

const rows = Object.entries(KINDS).map(([kind, uses]) => {
  const chosen = Object.entries(uses).filter(([name]) => positionals.length === 0 || positionals.includes(name));
  const outcomes = chosen.flatMap(([name, use]) => check(name, use));
  return [kind, chosen.length, outcomes.length, outcomes.filter(Boolean).length];
});
const total = (column) => rows.reduce((sum, row) => sum + row[column], 0);
printTable(['kind', 'packages', 'bench files', 'as under Node'], [...rows, ['All', total(1), total(2), total(3)]]);
process.exitCode = total(3) < total(2) ? 1 : 0;

/** For each bench file, whether it saw what Node saw. */
function check(name, use) {
  const root = mkdtempSync(join(scratch, 'project-'));
  const write = (file, text) => writeFileSync(join(root, file), text);
  const node = (...args) => spawnSync(process.execPath, args, { cwd: root, encoding: 'utf8' });
  const seenBy = (file) =>
    existsSync(join(root, `${file}.json`)) && JSON.parse(readFileSync(join(root, `${file}.json`)));

  mkdirSync(join(root, 'typeless'));
  write('typeless/package.json', '{}');
  write('package.json', '{ "type": "module" }');
  write('.benchrc.json', '{}');
  for (const ending of ['mjs', 'cjs']) {
    write(`plain.${ending}`, `${sourceOf(`plain.${ending}`, name, use)} record().then(process.exit);`);
    const { stderr } = node(`plain.${ending}`);
    if (!seenBy(`plain.${ending}`)) throw new Error(`Node cannot run the use of ${name}:\n${stderr}`);
  }
  for (const [file] of FILES) {
    write(file, `${loading(file, 'api', 'ratchet-bench')} ${sourceOf(file, name, use)} api.metric('use', record);`);
  }
  const { status, stdout } = node(flags.bench, '--test');
  const faults = FILES.map(([file, ending]) => difference(seenBy(`plain.${ending}`), seenBy(file)));
  rmSync(root, { recursive: true });

  console.error(name, ...faults.flatMap((fault, index) => (fault ? `\n  ${FILES[index][0]}: ${fault}` : [])));
  if (status !== 0) console.error(stdout);
  return faults.map((fault) => !fault);
}

function loading(file, variable, name) {
  return /\.c[jt]s$/.test(file) ? `const ${variable} = require('${name}');` : `import * as ${variable} from '${name}';`;
}

function sourceOf(file, name, use) {
  return `${loading(file, 'fs', 'node:fs')} ${loading(file, 'm', name)}
    async function record() {
      const seen = { exports: (${exportsOf})(m), result: await (${use})(m) };
      fs.writeFileSync('${file}.json', JSON.stringify(seen));
      return 0;
    }`;
}

/** The type of each export, and the name of each that is a function. */
function exportsOf(m) {
  const describe = (value) => (typeof value === 'function' ? `function ${value.name}` : typeof value);
  const keys = [...Object.keys(m), 'default'].filter((key) => key !== '__esModule' && key !== 'module.exports');
  return Object.fromEntries(keys.map((key) => [key, describe(m[key])]));
}

/** A bundle may have more exports, since Node cannot tell all those of CommonJS. */
function difference(expected, actual) {
  if (!actual) return 'failed';
  if (!isDeepStrictEqual(expected.result, actual.result)) return `gave ${JSON.stringify(actual.result)}`;
  const keys = Object.keys(expected.exports).filter(
    (key) => expected.exports[key] !== (actual.exports[key] ?? 'undefined'),
  );
  const shown = keys.slice(0, 3).map((key) => `${key} is ${actual.exports[key]}, not ${expected.exports[key]}`);
  return shown.join('; ');
}
