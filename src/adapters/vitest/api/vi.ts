import { refuse } from '../../results.js';
import { type Automock, ModuleMocks } from './mocks.js';
import { stubMethods } from './stubs.js';
import { loadTimers } from './timers.js';

const USES_TIMERS = /\b(?:\w+(?:Fake|Real|All)Timers|\w+SystemTime)\b/;
const MAY_AUTOMOCK = /\b(?:mock|importMock|mockObject)\(/;

/** `vi` for a bundle with this code, and the registry behind its `mock`. */
export async function loadVi(code: string): Promise<{ vi: object; mocks: ModuleMocks }> {
  const { fn, spyOn, isMockFunction, clearAllMocks, resetAllMocks, restoreAllMocks } = await import('@vitest/spy');
  const timers = USES_TIMERS.test(code) ? await loadTimers() : undefined;
  const mockObject = MAY_AUTOMOCK.test(code) ? await loadAutomock() : refuse('vi.mockObject', 'Call it by its name.');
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
  return refuse(`vi.${name}`, name === 'doMock' ? 'Use vi.mock, which holds for the whole file.' : 'Do without it.');
}

async function loadAutomock(): Promise<Automock> {
  const [{ mockObject }, { createMockInstance }] = await Promise.all([import('@vitest/mocker'), import('@vitest/spy')]);
  const globalConstructors = { Object, Function, RegExp, Array, Map };
  return (value, { spy } = {}) =>
    mockObject({ type: spy ? 'autospy' : 'automock', globalConstructors, createMockInstance }, { value }).value;
}
