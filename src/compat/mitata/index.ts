import { blackBox } from '../../api/black-box.js';
import { newGroup, openGroup, register, theRegistry } from '../../api/registry.js';
import { refuse, ScriptStopped, standInResults, warn } from '../results.js';
import { Trial } from './trial.js';

type Define = () => unknown;

const RESULTS_WARNING =
  "The file uses what mitata's run() returns, which is not available here, so it may have stopped there. " +
  '--format json gives the results.';

const nextTurn = setImmediate;
/** The trials that the next `run()` is about. */
let pending: Trial[] = [];
let importedRun = false;
let hasRun = false;
let usedResults = false;
let onRun: (() => void) | undefined;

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
  hasRun = true;
  const registry = theRegistry();
  const held = registry.hold();
  onRun?.();
  await held;

  process.exit = (code) => {
    throw new ScriptStopped(`process.exit(${code ?? ''}) was called`);
  };
  return standInResults(() => {
    usedResults = true;
    warn(registry.root, RESULTS_WARNING);
  });
}

/** Loads a bench file, which for mitata is a script: it may register from an async `main()`, and go on after `run()`. */
export async function runScript(load: () => Promise<unknown>): Promise<void> {
  try {
    await load();
  } catch (error) {
    if (!(error instanceof ScriptStopped || usedResults)) throw error;
  }
  if (!importedRun || hasRun) return;
  await new Promise<void>((resolve) => {
    onRun = resolve;
    if (pending.length > 0) nextTurn(resolve);
  });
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
  get run() {
    importedRun = true;
    return run;
  },
  measure: refuse("mitata's measure()", 'Register the function with bench().'),
  do_not_optimize: blackBox,
};
