import { readFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { refuse } from '../results.js';
import { denoBench } from './bench.js';

type Path = string | URL;

/** What a bench file needs to find and read its inputs. */
const members = {
  args: [],
  build: { os: process.platform === 'win32' ? 'windows' : process.platform },
  cwd: () => process.cwd(),
  env: { get: (name: string) => process.env[name], has: (name: string) => name in process.env },
  readFile: async (path: Path) => new Uint8Array(await readFile(path)),
  readFileSync: (path: Path) => new Uint8Array(readFileSync(path)),
  readTextFile: (path: Path) => readFile(path, 'utf8'),
  readTextFileSync: (path: Path) => readFileSync(path, 'utf8'),
  // `deno bench` runs no tests.
  test: () => {},
};

/** The `Deno` of the file at this URL. It is that file's own variable, so libraries still see which runtime they are on. */
export function denoFor(url: string): object {
  const real: object | undefined = Reflect.get(globalThis, 'Deno');
  if (real) return Object.create(real, { bench: { value: denoBench(url) }, test: { value: members.test } });
  return new Proxy(
    { ...members, bench: denoBench(url) },
    {
      get: (known, name) =>
        name in known || typeof name === 'symbol'
          ? Reflect.get(known, name)
          : refuse(`Deno.${name}`, 'Run with --runtime deno, or use one of the modules of Node, as Deno can too.')(),
    },
  );
}
