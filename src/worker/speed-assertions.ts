import type { Declaration } from '../core/benchmark.js';
import { listOf } from '../core/format.js';
import type { Collected } from './declarations.js';

/** Gives each benchmark the keys of those that it must beat, or an error where a name leads to none. */
export function setSpeedAssertions(found: Collected[]): void {
  let groups: Map<string, Declaration[]> | undefined;
  for (const { declaration, node } of found) {
    if (node.kind !== 'time') continue;
    declaration.rivals = node.rivals?.flatMap(({ node: slower, by }) =>
      found.filter((other) => other.node === slower).map((other) => ({ key: other.declaration.key, by })),
    );
    const { fasterThan } = node.options;
    if (fasterThan === undefined) continue;
    const { name, by = 1 } = typeof fasterThan === 'string' ? { name: fasterThan } : fasterThan;
    groups ??= byGroup(found);
    const slower = memberNamed(name, declaration, groups.get(groupOf(declaration)) ?? []);
    if (typeof slower !== 'string') declaration.rivals = [{ key: slower.key, by }];
    else declaration.error = { message: `"fasterThan" names "${name}", ${slower}`, stack: node.origin.stack };
  }
}

/** The member that has this name, and the same value of `args` if it has any. A text says why there is none. */
function memberNamed(name: string, own: Declaration, members: Declaration[]): Declaration | string {
  if (name === own.name) return 'which is the benchmark itself.';
  const namesakes = members.filter((member) => member.name === name);
  const slower = namesakes.find(({ arg }) => arg === undefined || arg === own.arg);
  if (slower) return slower.kind === 'time' ? slower : 'which is a metric and has no time.';
  if (namesakes.length > 0)
    return own.arg === undefined
      ? 'which has "args". Give both the same "args".'
      : `which does not have ${own.arg} among its "args".`;
  const others = members.filter((member) => member.kind === 'time' && member.name !== own.name);
  const names = [...new Set(others.map((member) => `"${member.name}"`))];
  return `but its group has no such benchmark. It has ${listOf(names) || 'no other'}.`;
}

const groupOf = ({ groups }: Declaration) => JSON.stringify(groups);

function byGroup(found: Collected[]): Map<string, Declaration[]> {
  const groups = new Map<string, Declaration[]>();
  for (const { declaration } of found) {
    const key = groupOf(declaration);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key)?.push(declaration);
  }
  return groups;
}
