import type { Clock, Config, FakeMethod } from '@sinonjs/fake-timers';

const LOOP_LIMIT = 10_000;
const realNow = Date.now;

/** vitest's fake timers. The runner's own clock stays real. */
export async function loadTimers() {
  const { default: library } = await import('@sinonjs/fake-timers');
  const usual = Object.keys(library.timers).filter((name) => !['nextTick', 'queueMicrotask'].includes(name));
  let installed: Clock | undefined;
  /** `setSystemTime` alone fakes only the date. */
  let fakesTimers = false;

  function clock(): Clock {
    if (installed && fakesTimers) return installed;
    throw new Error('Timers are not mocked. Call vi.useFakeTimers() first');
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
