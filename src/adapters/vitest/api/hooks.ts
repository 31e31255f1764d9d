import { type GroupNode, openGroup } from '../../../worker/api/registry.js';

export type Hook = (...given: unknown[]) => unknown;
type Kind = 'beforeAll' | 'beforeEach' | 'afterEach' | 'afterAll';

const parents = new WeakMap<GroupNode, GroupNode>();
const hooks = new WeakMap<GroupNode, { kind: Kind; hook: Hook }[]>();

export function nest(group: GroupNode, parent: GroupNode): void {
  parents.set(group, parent);
}

export function hookOf(kind: Kind) {
  return (hook: Hook): void => {
    const group = openGroup();
    hooks.set(group, [...(hooks.get(group) ?? []), { kind, hook }]);
  };
}

/** From the outermost suite in. */
function inScope(group: GroupNode | undefined, kind: Kind): Hook[] {
  if (!group) return [];
  const own = (hooks.get(group) ?? []).filter((entry) => entry.kind === kind).map(({ hook }) => hook);
  return [...inScope(parents.get(group), kind), ...own];
}

/**
 * Runs the hooks that come before a test or a benchmark of `suite`, and returns a function that runs those after it.
 * `except` are the benchmark's own `setup` and `teardown`, which some files register as hooks too.
 */
export async function enterSuite(
  suite: GroupNode,
  context: unknown,
  except: unknown[] = [],
): Promise<() => Promise<void>> {
  const wanted = (kind: Kind) => inScope(suite, kind).filter((hook) => !except.includes(hook));
  const closing: Hook[] = [];
  for (const [before, after] of [
    ['beforeAll', 'afterAll'],
    ['beforeEach', 'afterEach'],
  ] as const) {
    for (const hook of wanted(before)) {
      const cleanUp = await hook(context);
      if (typeof cleanUp === 'function') closing.push(cleanUp as Hook);
    }
    closing.push(...wanted(after));
  }
  return async () => {
    for (const hook of closing.reverse()) await hook(context);
  };
}
