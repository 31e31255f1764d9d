import { type BenchNode, type Body, newGroup, type Runnable, register, type Timer } from '../../worker/api/registry.js';
import { noFigures } from '../script/figures.js';
import { holdAtRun, report } from '../script/run.js';
import { warn } from '../unsupported.js';

interface SuiteOptions {
  reporter?: ((results: unknown[], options: object) => unknown) | false | null;
  reporterOptions?: object;
  plugins?: object[];
  benchmarkMode?: 'ops' | 'time';
}

/** Stands for each plugin of bench-node's own. They steer or watch its loop, which does not run here. */
class BuiltInPlugin {}

class Suite {
  readonly #options: SuiteOptions;
  readonly #added: { node: BenchNode; baseline: boolean }[] = [];
  #registered = 0;

  constructor(options: SuiteOptions = {}) {
    this.#options = options;
  }

  add(name: string, second: Body | { baseline?: boolean }, third?: Body): this {
    const [options, body] = typeof second === 'function' ? [{}, second] : [second, third];
    if (typeof name !== 'string' || typeof body !== 'function') {
      throw new TypeError('add() takes a name, then options if any, then a function.');
    }
    const isOneShot = this.#options.benchmarkMode === 'time';
    const prepare = body.length > 0 ? async (timer: Timer) => managed(body, timer, isOneShot) : undefined;
    this.#added.push({
      node: { kind: 'time', name, mode: 'run', options: {}, body, prepare, mayRepeat: true, origin: new Error() },
      baseline: options?.baseline ?? false,
    });
    return this;
  }

  async run(): Promise<unknown[]> {
    const { reporter, reporterOptions = { printHeader: true } } = this.#options;
    await holdAtRun(() => this.#register());
    const results = this.#added.map(({ node, baseline }) => noFigures({ name: node.name, baseline }));
    if (reporter) report(() => reporter(results, reporterOptions));
    return results;
  }

  /** A suite that is run again adds only what is new. */
  #register(): void {
    const group = register(newGroup(''));
    for (const { node } of this.#added.slice(this.#registered)) register(node, group);
    this.#registered = this.#added.length;
    if (this.#options.plugins?.some((plugin) => !(plugin instanceof BuiltInPlugin))) {
      warn(
        group,
        "The suite's own plugins are not run, since ratchet-bench does the timing. Move any work that matters into the body.",
      );
    }
  }
}

/** In the mode `time`, the value is that of the whole marked part, and the count is 1. */
function managed(body: Body, timer: Timer, isOneShot: boolean): Runnable {
  const given = {
    get count() {
      return isOneShot ? 1 : timer.count;
    },
    start: () => timer.start(),
    end: (operations?: number) => void timer.end(isOneShot ? 1 : operations),
  };
  return { options: { setup: () => given }, body, marks: 'repeatable' };
}

const printNothing = () => {};
const statistic = () => noFigures();

export const benchNode = {
  Suite,
  V8NeverOptimizePlugin: BuiltInPlugin,
  V8GetOptimizationStatus: BuiltInPlugin,
  V8OptimizeOnNextCallPlugin: BuiltInPlugin,
  MemoryPlugin: BuiltInPlugin,
  DeadCodeEliminationDetectionPlugin: BuiltInPlugin,
  chartReport: printNothing,
  textReport: printNothing,
  prettyReport: printNothing,
  htmlReport: printNothing,
  jsonReport: printNothing,
  csvReport: printNothing,
  welchTTest: statistic,
  compareBenchmarks: statistic,
  getSignificanceStars: statistic,
};
