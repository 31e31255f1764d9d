import { syncBuiltinESMExports } from 'node:module';

/** Has this process report another operating system until the test ends. */
export function fakePlatform(t, value) {
  const real = Object.getOwnPropertyDescriptor(process, 'platform');
  Object.defineProperty(process, 'platform', { value });
  t.after(() => Object.defineProperty(process, 'platform', real));
}

/** Replaces a function of a built-in module until the test ends, also for those who import it by name. */
export function fakeBuiltin(t, module, name, fake) {
  const { mock } = t.mock.method(module, name, fake);
  syncBuiltinESMExports();
  t.after(() => {
    mock.restore();
    syncBuiltinESMExports();
  });
  return mock;
}
