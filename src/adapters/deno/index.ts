import { readFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { getOrInsert } from '../../core/util.js';
import { type Body, type GroupNode, newGroup, openGroup, register, type Timer } from '../../worker/api/registry.js';
import { refuse } from '../unsupported.js';

type Path = string | URL;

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

const INSTEAD = 'Only Deno itself has it. Run with --runtime deno, or use a "node:" module, which works in both.';

const groups = new Map<string, GroupNode>();

/** The `Deno` of the file at this URL. It is that file's own variable, so libraries still see which runtime they are on. */
export function denoFor(url: string): object {
  const real: object | undefined = Reflect.get(globalThis, 'Deno');
  if (real) return Object.create(real, { bench: { value: denoBench(url) }, test: { value: members.test } });
  return new Proxy(
    { ...members, bench: denoBench(url) },
    {
      get: (known, name) =>
        name in known || typeof name === 'symbol' ? Reflect.get(known, name) : refuse(`Deno.${name}`, INSTEAD)(),
    },
  );
}

interface Definition {
  name?: string;
  fn?: Body;
  group?: string;
  ignore?: boolean;
  only?: boolean;
}

/** `Deno.bench`. `origin` is the URL of the file that calls it. */
function denoBench(origin: string) {
  return (...given: (string | Definition | Body)[]): void => {
    const { name, fn, group, ignore, only } = definitionOf(given);
    if (typeof fn !== 'function')
      throw new TypeError('Deno.bench() needs a function, as an argument or as the option "fn".');
    if (!name) throw new TypeError('Deno.bench() needs a name, or a function that has one.');
    const prepare = async (timer: Timer) => {
      const context = { name, origin, start: () => timer.start(), end: () => void timer.end() };
      return { options: { setup: () => context }, body: fn, marks: 'optional' as const };
    };
    const mode = ignore ? 'skip' : only ? 'only' : 'run';
    register(
      { kind: 'time', name, mode, options: {}, body: fn, prepare, mayRepeat: true, origin: new Error() },
      group ? groupNamed(group) : openGroup(),
    );
  };
}

/** Each overload is some of a name, options and a function, in that order. */
function definitionOf(given: (string | Definition | Body)[]): Definition {
  const options = given.find((argument) => typeof argument === 'object');
  const fn = given.find((argument) => typeof argument === 'function') ?? options?.fn;
  const name = typeof given[0] === 'string' ? given[0] : (options?.name ?? fn?.name);
  return { ...options, name, fn };
}

function groupNamed(name: string): GroupNode {
  return getOrInsert(groups, name, () => register(newGroup(name)));
}
