import type { Thrown } from '../core/benchmark.js';
import type { Load } from '../core/protocol.js';
import { type GroupNode, installRegistry, newGroup, type Registry } from './api/registry.js';
import { type Collected, declarationsOf, keyOf } from './declarations.js';
import { describe } from './thrown.js';
import { fitsPattern, WILDCARD } from './varying-names.js';

export interface Collection {
  list(): Collected[];
  findWanted(): Collected | undefined;
  /** Lets a script that is being held run on to its end. */
  release(): Promise<void>;
}

/** Runs `load` and gathers what it registers. With `wanted`, it stops at a script that holds for that benchmark. */
export async function collect(
  load: () => Promise<unknown>,
  { wanted, varyingName }: Load,
  startStep: () => void,
): Promise<Collection> {
  const root = { ...newGroup(''), deferred: load };
  const failures = new Map<GroupNode, Thrown>();
  const list = () => declarationsOf(root, failures);
  const [held, released] = [signal(), signal()];
  const findWanted = (group?: GroupNode) => {
    if (wanted === undefined) return undefined;
    const matches = varyingName
      ? list()
          .filter(({ declaration }) => fitsPattern(varyingName.pattern, declaration))
          .slice(varyingName.place, varyingName.place + 1)
      : list().filter(({ declaration }) => declaration.key === wanted);
    return matches.find(({ node }) => !group || group.children.includes(node));
  };
  const mayHoldWanted = (groupKey: string) => {
    if (wanted === undefined || wanted.startsWith(groupKey)) return true;
    return !!varyingName && groupKey.startsWith(wanted.slice(0, wanted.indexOf(WILDCARD)));
  };

  const registry: Registry = {
    root,
    open: root,
    startStep,
    hasWanted: (group) => findWanted(group) !== undefined,
    async hold() {
      if (!registry.hasWanted()) return;
      held.send();
      await released.promise;
    },
  };
  installRegistry(registry);

  const scripts: { group: GroupNode; key: string }[] = [];
  const define = async (group: GroupNode, path: string[]): Promise<void> => {
    registry.open = group;
    if (group.deferred) startStep();
    await group.deferred?.();
    if (group.script) scripts.push({ group, key: keyOf(path) });
    for (const child of group.children) {
      if (child.kind === 'group') await define(child, child.name ? [...path, child.name] : path);
    }
  };
  const runScripts = async () => {
    for (const { group, key } of scripts) {
      if (held.sent || !mayHoldWanted(key)) continue;
      registry.open = group;
      startStep();
      try {
        await group.script?.();
      } catch (thrown) {
        if (held.sent) throw thrown;
        failures.set(group, describe(thrown));
      }
    }
  };

  const running = define(root, []).then(runScripts);
  await Promise.race([running, held.promise]);
  const { open } = registry;
  registry.open = undefined;
  return {
    list,
    findWanted,
    async release() {
      if (!held.sent) return;
      registry.open = open;
      released.send();
      await running;
    },
  };
}

function signal() {
  let resolve = () => {};
  const made = {
    sent: false,
    promise: new Promise<void>((done) => {
      resolve = done;
    }),
    send() {
      made.sent = true;
      resolve();
    },
  };
  return made;
}
