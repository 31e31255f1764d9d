import {
  type BenchNode,
  type Body,
  type GroupNode,
  newGroup,
  openGroup,
  register,
  within,
} from '../../worker/api/registry.js';
import { noFigures } from '../script/figures.js';
import { holdAtRun } from '../script/run.js';
import { argumentsOf, labelOf, modeOf, type Options } from './declaration.js';
import { defineAll, type HookKind, Scope } from './scope.js';
import { streamOf } from './stream.js';

const DEFAULT_SAMPLES = 30;
/** What a declaration within a suite returns. */
const DECLARED = Promise.resolve();

/** The functions of one runner. The module's own `isShared`: its benchmarks run even if `run()` is never called. */
export function runnerOf(isShared: boolean) {
  const top = new Scope(newGroup(''));
  const scopes = new Map<GroupNode, Scope>();
  const declared: { node: BenchNode; namePath: string[]; result: unknown }[] = [];
  let isRegistered = false;
  let running: Promise<void> | undefined;

  const registerTop = () => {
    if (!isRegistered) register(top.group);
    isRegistered = true;
  };
  const openScope = () => {
    if (isShared) registerTop();
    return scopes.get(openGroup()) ?? top;
  };
  const start = async (namePattern?: string | RegExp) => {
    await defineAll(top.group);
    for (const { node, namePath } of declared) {
      if (namePattern !== undefined && namePath.join(' ').search(namePattern) < 0) node.mode = 'skip';
    }
    await holdAtRun(registerTop);
  };
  /** A file that waits for a declaration at the top level is held there, as at `run()`. */
  const completion = (scope: Scope, result?: unknown) => {
    if (scope !== top) return DECLARED;
    return onceAwaited(async () => {
      // Declarations that follow in the same turn are part of the run.
      await undefined;
      running ??= start();
      await running;
      return result;
    });
  };

  const benchWith =
    (overrides: Options) =>
    (...given: unknown[]) => {
      const { name, options, fn } = argumentsOf('bench', given);
      const { params = {}, samples = DEFAULT_SAMPLES } = options;
      const scope = openScope();
      const node: BenchNode = {
        kind: 'time',
        name,
        mode: modeOf({ ...options, ...overrides }),
        options: {},
        body: fn,
        prepare: (timer) => scope.enter(fn, { name, params, samples }, timer),
        label: labelOf(params),
        origin: new Error(),
      };
      register(node, scope.group);
      const namePath = [...scope.chain.slice(1).map(({ group }) => group.name), name];
      const result = noFigures({ name, namePath, params, skip: undefined });
      declared.push({ node, namePath, result });
      return completion(scope, result);
    };

  const suite = (...given: unknown[]) => {
    const { name, options, fn } = argumentsOf('suite', given);
    const outer = openScope();
    const group = register(newGroup(name, modeOf(options)), outer.group);
    scopes.set(group, new Scope(group, outer));
    if (fn.constructor.name === 'AsyncFunction') group.deferred = fn;
    else {
      const returned = within(group, fn);
      if (returned instanceof Promise && returned !== DECLARED) {
        throw new TypeError(`suite("${name}") was given a function that returns a promise: declare it async`);
      }
    }
    return completion(outer);
  };

  const hook = (kind: HookKind) => (fn: Body) => {
    if (typeof fn !== 'function') throw new TypeError(`${kind}() takes a function`);
    openScope().hooks[kind].push(fn);
  };

  const run = ({ namePattern }: { namePattern?: string | RegExp } = {}) => {
    running ??= start(namePattern);
    return streamOf(running.then(() => declared.filter(({ node }) => node.mode !== 'skip').map((one) => one.result)));
  };

  return {
    bench: Object.assign(benchWith({}), { skip: benchWith({ skip: true }), only: benchWith({ only: true }) }),
    suite,
    describe: suite,
    before: hook('before'),
    beforeEach: hook('beforeEach'),
    afterEach: hook('afterEach'),
    after: hook('after'),
    run,
  };
}

/** A promise whose work begins only if something waits for it. */
function onceAwaited(work: () => Promise<unknown>): Promise<unknown> {
  return {
    // biome-ignore lint/suspicious/noThenProperty: it is meant to be awaited
    then: (onValue, onError) => work().then(onValue, onError),
    catch: (onError) => work().catch(onError),
    finally: (onEnd) => work().finally(onEnd),
    [Symbol.toStringTag]: 'Promise',
  };
}
