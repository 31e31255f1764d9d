import { theRegistry } from '../../worker/api/registry.js';
import { Benchmark, type Options } from '../benchmark-js/benchmark.js';
import { runnableOf } from '../benchmark-js/cycles.js';
import { noFigures, warnOfUnwritten } from '../script/figures.js';
import { holdAtRun, registerInSuite, report } from '../script/run.js';
import { SetUp, type Test } from './set-up.js';

type Listener = (...figures: unknown[]) => unknown;

interface Added {
  kind: 'add' | 'only';
  name: string;
  test: Test;
  options: Options;
  origin: Error;
}

/** What benny's other functions return, for `suite()` to take. */
type Entry =
  | Added
  | { kind: 'cycle' | 'complete'; listener?: Listener }
  | { kind: 'configure'; options?: Options }
  | { kind: 'save' | 'skip' };

async function suite(name: string, ...entries: Entry[]): Promise<unknown> {
  if (!entries.every((entry) => entry?.kind)) {
    throw new TypeError(
      `suite("${name}") takes only the results of add(), cycle() and the other functions of "benny".`,
    );
  }
  const defaults = entries.find((entry) => entry.kind === 'configure')?.options;
  const kind = entries.some((entry) => entry.kind === 'only') ? 'only' : 'add';
  const benchmarks = entries
    .filter((entry): entry is Added => entry.kind === kind)
    .map((added) => declare(name, added, defaults));
  const summary = noFigures({ name, date: new Date(), results: benchmarks.map(({ result }) => result) });
  const tell = (event: 'cycle' | 'complete', ...figures: unknown[]) => {
    for (const entry of entries) if (entry.kind === event) report(() => entry.listener?.(...figures));
  };

  for (const { bench, group, result } of benchmarks) {
    bench.emit('start');
    await holdAtRun(undefined, group);
    bench.emit('complete');
    tell('cycle', result, summary);
  }
  tell('complete', summary);
  if (entries.some((entry) => entry.kind === 'save')) warnOfUnwritten("The file of benny's save()");
  return summary;
}

/** benny hands the options to benchmark.js, so that tool's hooks work too. */
function declare(suiteName: string, { name, test, options, origin }: Added, defaults?: Options) {
  const bench = new Benchmark(name, test, { ...defaults, ...options });
  const setUp = new SetUp(test);
  const group = registerInSuite(suiteName, {
    name: String(name),
    origin,
    body: test,
    prepare: async (timer) => runnableOf(Object.assign(bench, await setUp.run()), timer),
  });
  // Now, as in benny: a file that does not await its suite may go on to change a variable that the set-up reads.
  // A failure is reported when `prepare` asks again.
  if (theRegistry().hasWanted(group)) setUp.run().catch(() => {});
  return { bench, group, result: noFigures({ name }) };
}

function adder(kind: Added['kind']) {
  return (name: string, test: Test, options: Options = {}): Entry => {
    if (typeof test !== 'function') throw new TypeError(`add("${name}") takes a function after the name.`);
    return { kind, name, test, options, origin: new Error() };
  };
}

const functions = {
  add: Object.assign(adder('add'), { only: adder('only'), skip: (): Entry => ({ kind: 'skip' }) }),
  complete: (listener?: Listener): Entry => ({ kind: 'complete', listener }),
  configure: (config?: { cases?: Options }): Entry => ({ kind: 'configure', options: config?.cases }),
  cycle: (listener?: Listener): Entry => ({ kind: 'cycle', listener }),
  save: (): Entry => ({ kind: 'save' }),
  suite,
};

export const benny = { ...functions, default: functions };
