import { type Body, type GroupNode, type Runnable, type Timer, theRegistry } from '../../worker/api/registry.js';

export type HookKind = 'before' | 'beforeEach' | 'afterEach' | 'after';

/** A suite, or the top level of a runner. */
export class Scope {
  readonly hooks: Record<HookKind, Body[]> = { before: [], beforeEach: [], afterEach: [], after: [] };
  readonly group: GroupNode;
  /** From the outermost in, ending in this one. */
  readonly chain: Scope[];

  constructor(group: GroupNode, parent?: Scope) {
    this.group = group;
    this.chain = [...(parent?.chain ?? []), this];
  }

  /** Runs the hooks before a benchmark of this suite. Its teardown runs those after it. */
  async enter(fn: Body, { name, params, samples }: Declared, timer: Timer): Promise<Runnable> {
    const finished = new AbortController();
    const identity: Identity = { name, params, signal: finished.signal };
    const runHooks = async (scopes: Scope[], kind: HookKind) => {
      for (const { hooks, group } of scopes) {
        const given = kind.endsWith('Each') ? identity : { name: group.name || '<root>', signal: finished.signal };
        for (const hook of hooks[kind]) await hook(given);
      }
    };
    await runHooks(this.chain, 'before');
    await runHooks(this.chain, 'beforeEach');
    const teardown = async () => {
      await runHooks(this.chain.toReversed(), 'afterEach');
      finished.abort();
      await runHooks(this.chain.toReversed(), 'after');
    };
    // There are more calls here than samples, and a body may look its input up by the index.
    let calls = 0;
    return {
      options: { teardown },
      body: () => fn(new Context(identity, calls++ % samples, timer)),
      marks: 'required',
    };
  }
}

export interface Declared {
  name: string;
  params: object;
  samples: number;
}

/** Calls the async suites in this group now, one by one, and not once the file has loaded. */
export async function defineAll(group: GroupNode): Promise<void> {
  const { deferred } = group;
  group.deferred = undefined;
  if (deferred) {
    const registry = theRegistry();
    const outer = registry.open;
    registry.open = group;
    await deferred();
    registry.open = outer;
  }
  for (const child of group.children) if (child.kind === 'group') await defineAll(child);
}

/** What hooks are given, and a body too. */
export interface Identity {
  name: string;
  params: object;
  signal: AbortSignal;
}

/** The `BenchContext` of one call. A class, so that finding `end`, which is timed, takes next to nothing. */
class Context implements Identity {
  readonly name: string;
  readonly params: object;
  readonly signal: AbortSignal;
  readonly index: number;
  /** The runner decides only afterwards which calls were warm-up. */
  readonly phase = 'measurement';
  readonly #timer: Timer;

  constructor({ name, params, signal }: Identity, index: number, timer: Timer) {
    this.name = name;
    this.params = params;
    this.signal = signal;
    this.index = index;
    this.#timer = timer;
  }

  start(): void {
    this.#timer.start();
  }

  end(operations = 1, options?: { detail?: unknown }) {
    return sampleOf(this.#timer.end(operations), operations, options?.detail);
  }

  record({ duration_ns, operations = 1, detail }: { duration_ns: bigint; operations?: number; detail?: unknown }) {
    if (typeof duration_ns !== 'bigint') throw new TypeError('record() takes "duration_ns" as a bigint.');
    this.#timer.record(Number(duration_ns), operations);
    return sampleOf(Number(duration_ns), operations, detail);
  }

  diagnostic(): void {}

  done(): void {}
}

function sampleOf(elapsedNs: number, operations: number, detail: unknown) {
  const durationNs = Math.max(1, Math.round(elapsedNs));
  return { operations, duration_ns: BigInt(durationNs), rate: (operations * 1e9) / durationNs, detail };
}
