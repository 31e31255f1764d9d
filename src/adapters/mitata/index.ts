import { blackBox } from '../../worker/api/black-box.js';
import { newGroup, openGroup, register, theRegistry } from '../../worker/api/registry.js';
import { noFigures } from '../script/figures.js';
import { holdAtRun } from '../script/run.js';
import { Trial } from './trial.js';

type Define = () => unknown;

const nextTurn = setImmediate;
/** The trials that the next `run()` is about. */
let pending: Trial[] = [];

function bench(first: string | Define, source?: Define): Trial {
  const trial =
    typeof first === 'function' ? new Trial(first.name || 'anonymous', first) : new Trial(first, source as Define);
  pending.push(trial);
  return trial;
}

/** As in mitata, an async group stays open until it resolves, so the file must await it. */
function group(first: string | { name?: string } | Define, second?: Define): unknown {
  const [name, define] =
    typeof first === 'function' ? ['', first] : [typeof first === 'string' ? first : first.name, second];
  const registry = theRegistry();
  const outer = openGroup();
  const leave = () => {
    registry.open &&= outer;
  };
  registry.open = register(newGroup(name ?? ''));
  const returned = define?.();
  return returned instanceof Promise ? returned.then(leave) : leave();
}

async function run({ filter }: { filter?: RegExp } = {}): Promise<unknown> {
  // A file that does not await this may go on registering.
  await new Promise((resolve) => nextTurn(resolve));
  for (const trial of pending) if (filter && trial.template.search(filter) < 0) trial.group.mode = 'skip';
  pending = [];
  await holdAtRun();
  return noFigures();
}

/** mitata gives what it measures no name, so it has that of its function. */
function measure(source: Define, { args = {} }: { args?: object } = {}): Promise<unknown> {
  const trial = new Trial(source?.name || 'anonymous', source);
  for (const [name, value] of Object.entries(args)) trial.args(name, [value]);
  return trial.run();
}

export const mitata = {
  bench,
  /** Of mitata 0.1. */
  baseline: bench,
  group,
  summary: group,
  compact: group,
  boxplot: group,
  barplot: group,
  lineplot: group,
  run,
  measure,
  do_not_optimize: blackBox,
};
