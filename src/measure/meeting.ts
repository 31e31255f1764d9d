import type { Slice } from '../core/measurement.js';
import { together } from '../core/util.js';
import type { Pool, Sampler, StartOptions, Variant } from './variant.js';

type BeforeTiming = (samplers: Sampler[], warmUps: Slice[][]) => Promise<void>;

interface Request {
  variants: Variant[];
  options: StartOptions;
  use(samplers: Sampler[]): Promise<unknown>;
  answer(outcome: Promise<unknown>): void;
}

/**
 * Runs pieces of work that each measure one benchmark as if it were alone, with its own warm-up, pace and window. Their
 * processes are started together, wait until all are warm, and then take turns, so that they meet the same machine.
 * `beforeTiming` is called at that point, with the slices that each has made.
 */
export function meet<T>(pool: Pool, works: ((pool: Pool) => Promise<T>)[], beforeTiming: BeforeTiming): Promise<T[]> {
  const requests: Request[] = [];
  let working = works.length;
  const startIfAllAsked = () => {
    if (requests.length === 0 || requests.length < working) return;
    const asked = requests.splice(0);
    const options = asked.map(({ options }) => options).reduce(either);
    const values = pool.withSamplers(
      asked.flatMap(({ variants }) => variants),
      options,
      (samplers) => takeTurns(samplers, asked, beforeTiming),
    );
    for (const [index, { answer }] of asked.entries()) answer(values.then((all) => all[index]));
  };
  const shared: Pool = {
    cpus: pool.cpus,
    withSamplers: <Value>(variants: Variant[], options: StartOptions, use: (samplers: Sampler[]) => Promise<Value>) =>
      new Promise<Value>((answer) => {
        requests.push({ variants, options, use, answer: answer as Request['answer'] });
        startIfAllAsked();
      }),
  };
  const ended = () => {
    working--;
    startIfAllAsked();
  };
  return together(works.map((work) => work(shared).finally(ended)));
}

function either(a: StartOptions, b: StartOptions): StartOptions {
  return { ...a, check: a.check || b.check, touchHeap: a.touchHeap || b.touchHeap };
}

function takeTurns(samplers: Sampler[], requests: Request[], beforeTiming: BeforeTiming): Promise<unknown[]> {
  let last: Promise<unknown> = Promise.resolve();
  const inTurn = <T>(step: () => Promise<T>): Promise<T> => {
    const done = last.then(step);
    last = done.catch(() => {});
    return done;
  };
  const histories = samplers.map((): Slice[] => []);
  const [warm, timed] = [barrier(samplers.length), barrier(samplers.length)];
  let prepared: Promise<void> | undefined;

  return together(
    samplers.map((sampler, index) => {
      const { options, use } = requests[index] as Request;
      const start = async () => {
        await warm(index);
        prepared ??= inTurn(() => beforeTiming(samplers, histories));
        await prepared;
      };
      // What is read after the timed slices takes long, and would leave a gap in the others'.
      const afterTiming = async <T>(step: () => Promise<T>) => {
        if (prepared) await timed(index);
        return inTurn(step);
      };
      const polite: Sampler = {
        ...sampler,
        async slice(calls) {
          if (options.hold) await start();
          const slice = await inTurn(() => sampler.slice(calls));
          histories[index]?.push(slice);
          return slice;
        },
        // Priming ends a warm-up.
        prime: () => inTurn(() => sampler.prime()).then(start),
        allocation: (calls) => afterTiming(() => sampler.allocation(calls)),
        floorNs: () => afterTiming(() => sampler.floorNs()),
      };
      return use([polite]).finally(() => {
        warm(index);
        timed(index);
      });
    }),
  );
}

/** Gives a function that resolves once it has been called with every index. */
function barrier(count: number): (index: number) => Promise<void> {
  const arrived = new Set<number>();
  let open = () => {};
  const opened = new Promise<void>((resolve) => {
    open = resolve;
  });
  return (index) => {
    if (arrived.add(index).size === count) open();
    return opened;
  };
}
