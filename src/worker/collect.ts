import type { Thrown } from '../core/benchmark.js';
import { type GroupNode, installRegistry, newGroup, type Registry } from './api/registry.js';
import { type Collected, declarationsOf, keyOf } from './declarations.js';
import { describe } from './thrown.js';

export interface Collection {
  list(): Collected[];
  /** Lets a script that is being held run on to its end. */
  release(): Promise<void>;
}

/** Runs `load` and gathers what it registers. With `wanted`, it stops at a script that holds for that benchmark. */
export async function collect(load: () => Promise<unknown>, wanted?: string): Promise<Collection> {
  const root = { ...newGroup(''), deferred: load };
  const failures = new Map<GroupNode, Thrown>();
  const list = () => declarationsOf(root, failures);
  const [held, released] = [signal(), signal()];

  const registry: Registry = {
    root,
    open: root,
    hasWanted: (group) =>
      wanted !== undefined &&
      list().some(({ declaration, node }) => declaration.key === wanted && (!group || group.children.includes(node))),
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
    await group.deferred?.();
    if (group.script) scripts.push({ group, key: keyOf(path) });
    for (const child of group.children) {
      if (child.kind === 'group') await define(child, child.name ? [...path, child.name] : path);
    }
  };
  const runScripts = async () => {
    for (const { group, key } of scripts) {
      if (held.sent || (wanted !== undefined && !wanted.startsWith(key))) continue;
      registry.open = group;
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
