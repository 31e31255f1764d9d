// For most tools a bench file is a script: it may register from an async `main()`, run one suite after another, and
// report in between. Here a run measures nothing. It holds the script, in the process that measures one of its
// benchmarks, and elsewhere returns at once.
import { type BenchNode, type GroupNode, newGroup, register, theRegistry } from '../../worker/api/registry.js';
import { ScriptStopped, warn } from '../unsupported.js';
import { drop, figuresRead, guardFiles } from './figures.js';

/** How long a script that keeps something open, such as a server, is given to start another run. */
const NEXT_RUN_MS = 3000;
/** The same, to clean up once its benchmark has been measured. */
const CLEAN_UP_MS = 100;
const MAY_BE_MISSING = 'so any benchmark after that is missing';
const NO_RESULTS = 'A bench file gets NaN for each timing result, so remove any code that needs a real one.';

const nextTurn = setImmediate;
let exit = process.exit;
let isScript = false;
let runs = 0;
/** Settles when this process has measured its benchmark. */
let measuring: Promise<void> | undefined;
let hasMeasured = false;
let isAbandoned = false;

export function expectScript(): void {
  if (!isScript) guardFiles();
  isScript = true;
}

export function expectsScript(): boolean {
  return isScript;
}

/**
 * A tool's asynchronous `run()`. `register` adds the benchmarks of this run, if they are not registered yet. One that
 * is registered before its own run may be measured at an earlier one, unless that is a run of one `group` alone.
 */
export async function holdAtRun(register?: () => void, group?: GroupNode): Promise<void> {
  if (measuring) await measuring;
  beginRun();
  register?.();
  const isWanted = theRegistry().hasWanted(group);
  // A file that does not await this may go on registering.
  await new Promise((resolve) => nextTurn(resolve));
  if (isWanted || !(register || group) || measuring) await hold();
  if (!measuring) beginReport();
}

/**
 * A tool's synchronous `run()`. Nothing can wait there, so the script ends there if its benchmark is to be measured.
 * `resume` is then called afterwards, for what the tool itself has left to do.
 */
function stopAtRun(register: () => void, resume?: () => unknown): void {
  if (!isAbandoned) {
    beginRun();
    register();
    beginReport();
    if (hasMeasured || !theRegistry().hasWanted()) return;
    isAbandoned = true;
    drop('prints');
    nextTurn(async () => {
      await hold();
      isAbandoned = false;
      beginReport();
      resume?.();
    });
  }
  throw new ScriptStopped('The script ends here, and its benchmark is measured');
}

/** Calls a listener that reports on a benchmark, which has not run here. If it fails, the suite goes on. */
export function report(listener: () => unknown): void {
  const warnUnlessStopped = (thrown: unknown) => {
    if (thrown instanceof ScriptStopped) throw thrown;
    warnOfStop('A listener threw', thrown);
  };
  try {
    const returned = listener();
    if (returned instanceof Promise) returned.catch(warnUnlessStopped);
  } catch (thrown) {
    warnUnlessStopped(thrown);
  }
}

/** The same, between the timed calls of a benchmark. Nothing that it prints is shown. */
export function reportUnheard(listener: () => unknown): void {
  drop('prints');
  try {
    report(listener);
  } finally {
    drop('nothing');
    figuresRead.sinceRun = false;
  }
}

/** Whether this, thrown by the script and not caught, only ends it, and is no failure. */
export function endsScript(thrown: unknown): boolean {
  if (thrown instanceof ScriptStopped) return true;
  if (!figuresRead.sinceRun) return false;
  warnOfStop('The file stopped after it asked for timing results', thrown);
  return true;
}

function warnOfStop(what: string, thrown: unknown): void {
  const [cause] = String(thrown).split('\n');
  warn(theRegistry().root, `${what}, ${MAY_BE_MISSING}. ${NO_RESULTS} The error: ${cause}`);
}

/** Loads a bench file, and waits for the end of one that is a script. `idle` waits until nothing is left to happen. */
export async function runScript(load: () => Promise<unknown>, idle: (limitMs: number) => Promise<boolean>) {
  try {
    await load();
  } catch (thrown) {
    if (!endsScript(thrown)) throw thrown;
  }
  if (!isScript) return;
  for (let seen = -1; seen !== runs || measuring; ) {
    await measuring;
    seen = runs;
    const hasBegun = runs > 0 || theRegistry().root.children.length > 0;
    const isIdle = await idle(hasMeasured ? CLEAN_UP_MS : NEXT_RUN_MS);
    if (!isIdle && !hasBegun) seen = -1;
  }
}

function beginRun(): void {
  runs++;
  figuresRead.sinceRun = figuresRead.sinceOutput = false;
}

function hold(): Promise<void> | undefined {
  const registry = theRegistry();
  if (measuring || hasMeasured || !registry.hasWanted()) return measuring;
  beginRun();
  drop('nothing');
  if (process.exit === exitScript) process.exit = exit;
  measuring = registry.hold().then(() => {
    measuring = undefined;
    hasMeasured = true;
  });
  return measuring;
}

function beginReport(): void {
  // Listing the file has shown what it prints.
  drop(hasMeasured ? 'prints' : 'figures');
  if (process.exit !== exitScript) exit = process.exit;
  process.exit = exitScript;
}

const exitScript = ((code) => {
  const isFailure = Number(code ?? 0) !== 0;
  // Its verdict on figures that it does not have must not cost the suites that follow.
  if (isFailure && figuresRead.sinceRun) return;
  if (isFailure)
    warn(
      theRegistry().root,
      `The file called process.exit(${code}), ${MAY_BE_MISSING}. Mend what made it exit, or remove that call.`,
    );
  throw new ScriptStopped(`process.exit(${code ?? ''}) was called`);
}) as typeof process.exit;

/** The point in a suite at which its tool would measure one benchmark. */
export interface Step {
  isAsync: boolean;
  register(): void;
}

/**
 * Runs a suite one benchmark at a time, so that its listeners come between them as they do under its own tool. It is
 * synchronous up to the first step that is not.
 */
export function runSteps(steps: Iterator<Step>): Promise<void> | undefined {
  const resume = () => runSteps(steps);
  for (let next = steps.next(); !next.done; next = steps.next()) {
    if (next.value.isAsync) return holdAtRun(next.value.register).then(resume);
    stopAtRun(next.value.register, resume);
  }
  return undefined;
}

/** Always at the end, even where suites run side by side, so that the number of a repeated name is final. */
export function registerInSuite(suite: unknown, node: Omit<BenchNode, 'kind' | 'mode' | 'options'>): GroupNode {
  const group = register(newGroup(String(suite ?? '')));
  group.children.push({ kind: 'time', mode: 'run', options: {}, mayRepeat: true, ...node });
  return group;
}
