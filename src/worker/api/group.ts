import { type Mode, newGroup, register, within } from './registry.js';
import type { Group } from './types.js';
import { checkName } from './validate.js';

function registerAs(mode: Mode) {
  return (name: string, define?: () => unknown): void => {
    checkName('group', name);
    const node = register(newGroup(name, mode));
    if (mode === 'todo') return;
    if (typeof define !== 'function') throw new TypeError(`group("${name}") takes a name, then a function`);
    if (define.constructor.name === 'AsyncFunction') node.deferred = define;
    else if (within(node, define) instanceof Promise) {
      throw new TypeError(`group("${name}") was given a function that returns a promise: declare it async`);
    }
  };
}

/** Names a set of benchmarks. Its members are shown relative to the fastest. */
export const group: Group = Object.assign(registerAs('run'), {
  skip: registerAs('skip'),
  only: registerAs('only'),
  todo: registerAs('todo'),
});
