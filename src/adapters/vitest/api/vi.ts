import type { Clock, Config, FakeMethod } from '@sinonjs/fake-timers';
import { refuse } from '../../unsupported.js';
import { metaEnv } from './environment.js';
import { type Automock, ModuleMocks } from './mocks.js';

const LOOP_LIMIT = 10_000;
const realNow = Date.now;

/** vitest's fake timers. The runner's own clock stays real. */
async function loadTimers() {
  const { default: library } = await import('@sinonjs/fake-timers');
  const usual = Object.keys(library.timers).filter((name) => !['nextTick', 'queueMicrotask'].includes(name));
  let installed: Clock | undefined;
  /** `setSystemTime` alone fakes only the date. */
  let fakesTimers = false;

  function clock(): Clock {
    if (installed && fakesTimers) return installed;
    throw new Error('Timers are not mocked. Call vi.useFakeTimers() first.');
  }
  function useRealTimers(): void {
    installed?.uninstall();
    [installed, fakesTimers] = [undefined, false];
  }
  const actions = {
    useRealTimers,
    useFakeTimers({ toNotFake, ...config }: Config = {}): void {
      const now = Date.now();
      useRealTimers();
      const toFake = usual.filter((name) => !toNotFake?.includes(name as FakeMethod)) as FakeMethod[];
      const given = { now, toFake, loopLimit: LOOP_LIMIT, shouldClearNativeTimers: true, ...config };
      installed = library.install({ ...given, ignoreMissingTimers: true });
      fakesTimers = true;
    },
    setSystemTime(time: number | string | Date): void {
      installed ??= library.install({ toFake: ['Date'] });
      installed.setSystemTime(new Date(time).getTime());
    },
    clearAllTimers(): void {
      const now = Date.now();
      installed?.reset();
      installed?.setSystemTime(now);
    },
    advanceTimersByTime: (ms: number) => clock().tick(ms),
    advanceTimersByTimeAsync: (ms: number) => clock().tickAsync(ms),
    advanceTimersToNextTimer: () => clock().next(),
    advanceTimersToNextTimerAsync: () => clock().nextAsync(),
    advanceTimersToNextFrame: () => clock().runToFrame(),
    runAllTimers: () => clock().runAll(),
    runAllTimersAsync: () => clock().runAllAsync(),
    runAllTicks: () => clock().runMicrotasks(),
    runOnlyPendingTimers: () => clock().runToLast(),
    runOnlyPendingTimersAsync: () => clock().runToLastAsync(),
  };
  const queries = {
    isFakeTimers: () => fakesTimers,
    getTimerCount: () => clock().countTimers(),
    getMockedSystemTime: () => (installed ? new Date(installed.now) : null),
    getRealSystemTime: realNow,
  };
  return { actions, queries };
}

const USES_TIMERS = /\b(?:\w+(?:Fake|Real|All)Timers|\w+SystemTime)\b/;
const MAY_AUTOMOCK = /\b(?:mock|importMock|mockObject)\(/;

/** `vi` for a bundle with this code, and the registry behind its `mock`. */
export async function loadVi(code: string): Promise<{ vi: object; mocks: ModuleMocks }> {
  const { fn, spyOn, isMockFunction, clearAllMocks, resetAllMocks, restoreAllMocks } = await import('@vitest/spy');
  const timers = USES_TIMERS.test(code) ? await loadTimers() : undefined;
  const mockObject = MAY_AUTOMOCK.test(code)
    ? await loadAutomock()
    : refuse('An indirect call of vi.mockObject', 'Write it as vi.mockObject(value).');
  const mocks = new ModuleMocks(mockObject);
  const same = (value: unknown) => value;
  const supported: Record<string | symbol, unknown> = {
    ...{ fn, spyOn, isMockFunction, mockObject, mocked: same, defineHelper: same },
    ...mocks.methods(),
    ...timers?.queries,
    hoisted: (make: () => unknown) => make(),
    // Its settings are those of tests, such as their timeout.
    setConfig() {},
    resetConfig() {},
  };
  const vi = new Proxy(supported, {
    get: (_, name) => (name in supported || name === 'then' ? supported[name] : refusalOf(String(name))),
  });
  const actions = { clearAllMocks, resetAllMocks, restoreAllMocks, ...stubMethods(), ...timers?.actions };
  for (const [name, action] of Object.entries(actions)) {
    supported[name] = (...given: unknown[]) => {
      const done: unknown = Reflect.apply(action, undefined, given);
      return done instanceof Promise ? done.then(() => vi) : vi;
    };
  }
  return { vi, mocks };
}

function refusalOf(name: string): () => never {
  return refuse(`vi.${name}`, name === 'doMock' ? 'Use vi.mock, which holds for the whole file.' : undefined);
}

async function loadAutomock(): Promise<Automock> {
  const [{ mockObject }, { createMockInstance }] = await Promise.all([import('@vitest/mocker'), import('@vitest/spy')]);
  const globalConstructors = { Object, Function, RegExp, Array, Map };
  return (value, { spy } = {}) =>
    mockObject({ type: spy ? 'autospy' : 'automock', globalConstructors, createMockInstance }, { value }).value;
}

/** The part of `vi` that replaces globals and environment variables, and puts them back. */
function stubMethods() {
  const globals = new Map<PropertyKey, PropertyDescriptor | undefined>();
  const variables = new Map<string, string | undefined>();
  return {
    stubGlobal(name: PropertyKey, value: unknown): void {
      if (!globals.has(name)) globals.set(name, Object.getOwnPropertyDescriptor(globalThis, name));
      Object.defineProperty(globalThis, name, { value, writable: true, configurable: true, enumerable: true });
    },
    unstubAllGlobals(): void {
      for (const [name, original] of globals) {
        if (original) Object.defineProperty(globalThis, name, original);
        else Reflect.deleteProperty(globalThis, name);
      }
      globals.clear();
    },
    stubEnv(name: string, value: unknown): void {
      if (!variables.has(name)) variables.set(name, process.env[name]);
      if (value === undefined) delete process.env[name];
      else metaEnv[name] = value;
    },
    unstubAllEnvs(): void {
      for (const [name, original] of variables) {
        if (original === undefined) delete process.env[name];
        else process.env[name] = original;
      }
      variables.clear();
    },
  };
}
