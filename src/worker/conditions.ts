import { parseArgs } from 'node:util';
import type { RuntimeName } from '../core/runtime.js';

/** The export conditions that these flags of Node name. */
export function conditionsIn(nodeArgs: string[]): string[] {
  const options = { conditions: { type: 'string', short: 'C', multiple: true } } as const;
  const { conditions = [] } = parseArgs({ args: nodeArgs, options, strict: false }).values;
  return [conditions].flat().filter((name) => typeof name === 'string');
}

/** The conditions of a runtime with these flags, besides `node`, `default`, and `import` or `require`. */
export function conditionsOf(runtime: RuntimeName, nodeArgs: string[]): string[] {
  const lacks = (flag: RegExp) => !nodeArgs.some((given) => flag.test(given));
  return [
    ...conditionsIn(nodeArgs),
    ...(runtime === 'node' ? [] : [runtime]),
    ...(runtime !== 'deno' && lacks(/^--no-addons$/) ? ['node-addons'] : []),
    ...(lacks(/^--no-(experimental-)?require-module$/) ? ['module-sync'] : []),
  ];
}

export function flagsInEnvironment(): string[] {
  return process.env.NODE_OPTIONS?.replaceAll('"', '').split(/\s+/) ?? [];
}
