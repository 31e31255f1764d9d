import type { Hook } from './hooks.js';

const originals = new WeakMap<object, Hook>();

/** A handler with the values of a table's row as its first arguments. */
export function withRow(handler: Hook, values: unknown[]): Hook {
  const bound = handler.bind(undefined, ...values);
  originals.set(bound, handler);
  return bound;
}

/**
 * Whether a test can get at the `bench` of its context. Like vitest, this reads its parameters. `hasBench` is for a
 * file that uses the `bench` of vitest 1 to 4, whose tests are not expected to hand their context on.
 */
export function mayTakeBench(handler: Hook, hasBench: boolean): boolean {
  if (handler.length === 0) return false;
  const source = String(originals.get(handler) ?? handler);
  const [parameters = ''] = source.split(/\)\s*(?:=>|\{)/, 1);
  const pattern = /\{(.*)\}\s*$/s.exec(parameters)?.[1];
  if (pattern !== undefined && !pattern.includes('...')) return /\bbench\b/.test(pattern);
  return !hasBench || /\.bench\b|\bbench\b[^{}]*\} = /.test(source);
}
