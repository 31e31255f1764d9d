import type { Body, Mode } from '../../worker/api/registry.js';

export interface Options {
  skip?: unknown;
  only?: boolean;
  params?: object;
  samples?: number;
}

/** Reads `[name][, options], fn`. */
export function argumentsOf(what: string, given: unknown[]): { name: string; options: Options; fn: Body } {
  const fn = given.find((one): one is Body => typeof one === 'function');
  if (!fn) throw new TypeError(`${what}() takes a name if any, then options if any, then a function`);
  const name = typeof given[0] === 'string' ? given[0] : fn.name;
  return { name: name || '<anonymous>', options: given.find((one) => typeof one === 'object') ?? {}, fn };
}

export function modeOf({ skip, only }: Options): Mode {
  if (skip) return 'skip';
  return only ? 'only' : 'run';
}

/** Parameters are part of a benchmark's identity, in whatever order they are written. */
export function labelOf(params: object): string | undefined {
  const pairs = Object.entries(params).map(([key, value]) => `${key}=${JSON.stringify(value)}`);
  return pairs.sort().join(', ') || undefined;
}
