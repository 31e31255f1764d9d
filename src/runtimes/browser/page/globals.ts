// Stands in for the globals of Node that worker/ and adapters/ use. They are injected into the runner's code alone, so
// a bench file still sees a browser.

// Taken before any bench file can replace them.
const now = performance.now.bind(performance);
const resolved = Promise.resolve();

/** Node runs a tick once no microtask is left. A page cannot tell when that is, so it lets so many generations of them run. */
const MICROTASK_GENERATIONS = 16;
const NO_USAGE = { userCPUTime: 0, systemCPUTime: 0, voluntaryContextSwitches: 0, minorPageFault: 0 };

let printed = '';
const MOST_PRINTED = 8000;

function write(text: unknown): boolean {
  if (printed.length < MOST_PRINTED) printed += String(text);
  return true;
}

export function takePrinted(): string {
  const text = printed;
  printed = '';
  return text;
}

/** The timers and frames that calls have asked for, and that have not come yet. */
export const pendingTimers = new Set<unknown>();

export const process = {
  env: {} as Record<string, string | undefined>,
  argv: [],
  versions: {},
  features: {},
  platform: 'browser',
  stdout: { write },
  stderr: { write },
  hrtime: { bigint: () => BigInt(Math.round(now() * 1e6)) },
  /** A page cannot read its CPU time. The runner does that from outside. */
  resourceUsage: () => NO_USAGE,
  memoryUsage: () => ({ heapUsed: Reflect.get(performance, 'memory')?.usedJSHeapSize ?? 0, external: 0 }),
  getActiveResourcesInfo: () => Array<string>(pendingTimers.size).fill('Timeout'),
  nextTick(callback: () => void): void {
    let chain = resolved;
    for (let generation = 1; generation < MICROTASK_GENERATIONS; generation++) chain = chain.then();
    chain.then(callback);
  },
};

const { port1, port2 } = new MessageChannel();
const immediates: (() => void)[] = [];
port1.onmessage = () => immediates.shift()?.();

export function setImmediate(callback: (...given: unknown[]) => void, ...given: unknown[]): { unref(): void } {
  immediates.push(() => callback(...given));
  port2.postMessage(null);
  return { unref() {} };
}
