import { Duplex, Readable } from 'node:stream';
import {
  type BenchNode,
  type Body,
  type GroupNode,
  type Mode,
  newGroup,
  openGroup,
  register,
  within,
} from '../../worker/api/registry.js';
import { noFigures } from '../script/figures.js';
import { expectScript, holdAtRun } from '../script/run.js';
import { refuse } from '../unsupported.js';
import { defineAll, type HookKind, Scope } from './scope.js';

const DEFAULT_SAMPLES = 30;
const DECLARED = Promise.resolve();

/** The `node:bench` module, which is its `bench` function, for a bundle with this code. */
export function nodeBench(code: string): unknown {
  // Most files only declare, and there is no end of theirs to wait for.
  if (/\brun\b/.test(code)) expectScript();
  const shared = runnerOf(true);
  return Object.assign(shared.bench, shared, {
    createRunner: () => runnerOf(false),
    runFile: refuse('runFile() of node:bench', 'Name that file on the command line instead.'),
  });
}

export const reporters = { spec: silentReporter, json: silentReporter };

/** The functions of one runner. The module's own `isShared`: its benchmarks run even if `run()` is never called. */
function runnerOf(isShared: boolean) {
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
        throw new TypeError(
          `suite("${name}") was given a function that returns a promise. Declare that function async.`,
        );
      }
    }
    return completion(outer);
  };

  const hook = (kind: HookKind) => (fn: Body) => {
    if (typeof fn !== 'function') throw new TypeError(`${kind}() takes a function.`);
    openScope().hooks[kind].push(fn);
  };

  const run = ({ namePattern }: { namePattern?: string | RegExp } = {}) => {
    running ??= start(namePattern);
    return streamOf(
      running.then(() => declared.filter(({ node }) => node.mode !== 'skip').map((entry) => entry.result)),
    );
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

export interface Options {
  skip?: unknown;
  only?: boolean;
  params?: object;
  samples?: number;
}

/** Reads `[name][, options], fn`. */
function argumentsOf(what: string, given: unknown[]): { name: string; options: Options; fn: Body } {
  const fn = given.find((argument): argument is Body => typeof argument === 'function');
  if (!fn) throw new TypeError(`${what}() takes a name if any, then options if any, then a function.`);
  const name = typeof given[0] === 'string' ? given[0] : fn.name;
  return { name: name || '<anonymous>', options: given.find((argument) => typeof argument === 'object') ?? {}, fn };
}

function modeOf({ skip, only }: Options): Mode {
  if (skip) return 'skip';
  return only ? 'only' : 'run';
}

/** Parameters are part of a benchmark's identity, in whatever order they are written. */
function labelOf(params: object): string | undefined {
  const pairs = Object.entries(params).map(([key, value]) => `${key}=${JSON.stringify(value)}`);
  return pairs.sort().join(', ') || undefined;
}

/** What `run()` returns. It tells of the end of each benchmark and of the run, and has no figures. */
function streamOf(results: Promise<unknown[]>): Readable {
  const stream = new Readable({ objectMode: true, read() {} });
  const tell = (type: string, data: unknown) => {
    stream.push({ type, data });
    stream.emit(type, data);
  };
  void results.then((all) => {
    for (const result of all) tell('bench:complete', result);
    tell('bench:summary', noFigures({ success: true }));
    stream.push(null);
  });
  return stream;
}

async function* drain(records: AsyncIterable<unknown>): AsyncGenerator<string> {
  for await (const _ of records) yield '';
}

/** Stands for each of Node's reporters, which may be composed as they are, or called or constructed first. */
function silentReporter(records?: AsyncIterable<unknown>): unknown {
  return records?.[Symbol.asyncIterator] ? drain(records) : Duplex.from(drain);
}
