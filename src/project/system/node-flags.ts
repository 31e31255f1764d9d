import { parseArgs } from 'node:util';

export function conditionsIn(nodeArgs: string[]): string[] {
  const options = { conditions: { type: 'string', short: 'C', multiple: true } } as const;
  const { conditions = [] } = parseArgs({ args: nodeArgs, options, strict: false }).values;
  return [conditions].flat().filter((name) => typeof name === 'string');
}

export function flagsInEnvironment(): string[] {
  return process.env.NODE_OPTIONS?.replaceAll('"', '').split(/\s+/) ?? [];
}
