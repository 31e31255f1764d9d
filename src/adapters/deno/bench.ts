import { type Body, type GroupNode, newGroup, openGroup, register, type Timer } from '../../worker/api/registry.js';

interface Definition {
  name?: string;
  fn?: Body;
  group?: string;
  ignore?: boolean;
  only?: boolean;
}

const groups = new Map<string, GroupNode>();

/** `Deno.bench`. `origin` is the URL of the file that calls it. */
export function denoBench(origin: string) {
  return (...given: (string | Definition | Body)[]): void => {
    const { name, fn, group, ignore, only } = definitionOf(given);
    if (typeof fn !== 'function') throw new TypeError('Deno.bench() takes a function, or options with one as "fn"');
    if (!name) throw new TypeError('Deno.bench() takes a name, or a function that has one');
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
  const options = given.find((one) => typeof one === 'object');
  const fn = given.find((one) => typeof one === 'function') ?? options?.fn;
  const name = typeof given[0] === 'string' ? given[0] : (options?.name ?? fn?.name);
  return { ...options, name, fn };
}

function groupNamed(name: string): GroupNode {
  const group = groups.get(name) ?? register(newGroup(name));
  groups.set(name, group);
  return group;
}
