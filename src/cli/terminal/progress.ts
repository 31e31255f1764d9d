import type { Emit, RunEvent } from '../../core/events.js';
import { plural } from '../../core/format.js';
import type { Result } from '../../core/result.js';
import { isCi } from '../../project/machine.js';
import type { Project } from '../../project/settings.js';
import { resultLine } from '../../report/result-line.js';
import { styleOf } from '../../report/style.js';
import { formatSeconds, logSafe } from '../../report/text.js';
import { type Session, withSession } from '../../run/session.js';

type Activity = Extract<RunEvent, { type: 'stage' | 'progress' }>;

const WORDS = {
  finding: 'Finding bench files',
  building: 'Building',
  comparing: 'Comparing the code with the baseline',
};

class Status {
  #activity: Activity = { type: 'stage', stage: 'finding' };
  #setMs = 0;

  set(activity: Activity): void {
    this.#activity = activity;
    this.#setMs = performance.now();
  }

  /** The file or benchmark whose turn it is, if any. */
  get id(): string {
    return 'id' in this.#activity ? this.#activity.id : '';
  }

  get measuresSeveral(): boolean {
    const activity = this.#activity;
    return 'id' in activity && activity.stage === 'measuring' && activity.total > 1;
  }

  text(): string {
    const activity = this.#activity;
    const sinceMs = performance.now() - this.#setMs;
    if (!('id' in activity)) return `${WORDS[activity.stage]}${sinceMs < 1000 ? '' : `, ${formatSeconds(sinceMs)}`}`;

    const { stage, round, turn, turns, finished, total, remainingMs = 0 } = activity;
    // An estimate that one step has outlasted is not shown again.
    const left = remainingMs > sinceMs ? `, about ${formatSeconds(remainingMs - sinceMs)} left` : '';
    if (stage === 'loading') return `Loading bench files: ${finished}/${total}${left}`;
    if (stage === 'selecting') return `Finding what the change can affect: ${finished}/${total}${left}`;
    const done = finished > 0 ? `, ${finished} of ${total} done` : '';
    return `Measuring, round ${round}: ${turn}/${turns}${done}${left}`;
  }
}

/** From Node's start: a log that is still empty by then says what is going on. */
const FIRST_LOG_MS = 700;
/** A log gets a line this often, so that CI does not take the run for hung. */
const LOG_EVERY_MS = 10_000;
const REDRAW_EVERY_MS = 1000;
const PRINTED_LINES = 20;
const PRINTS_SHOWN = 50;
const CLEAR_LINE = '\r\x1b[2K';

/** Shows a run as it goes: one live line on a terminal, and plain lines elsewhere. `stop` pauses that until the next event. */
export function showProgress(stderr: NodeJS.WriteStream): {
  show: Emit;
  showResult(result: Result): void;
  stop(): void;
} {
  const live = !!stderr.isTTY && !isCi() && process.env.TERM !== 'dumb';
  const { colors } = styleOf(stderr);
  const status = new Status();
  let timer: NodeJS.Timeout | undefined;
  let firstLogMs = Math.max(0, FIRST_LOG_MS - performance.now());
  let hasRun = false;
  let prints = 0;

  const clear = () => void (live && stderr.write(CLEAR_LINE));
  const showIn = (delayMs: number) => {
    clearTimeout(timer);
    timer = setTimeout(live ? draw : () => log(status.text()), delayMs).unref();
  };
  const log = (text: string) => {
    stderr.write(`${text}\n`);
    showIn(LOG_EVERY_MS);
  };
  const draw = () => {
    // Some characters take two cells, and a line that wraps cannot be cleared.
    const width = styleOf(stderr).columns - 1;
    const state = status.text().slice(0, width);
    const room = width - state.length - 2;
    const name = logSafe(status.id).replace(/[^ -\u052f]/gu, '?');
    stderr.write(`${CLEAR_LINE}${state}${room > 0 ? `  ${colors.dim(name.slice(-room))}` : ''}`);
    showIn(REDRAW_EVERY_MS);
  };

  const showActivity = (activity: Activity) => {
    status.set(activity);
    if (live) draw();
    else if (activity.stage === 'measuring' && !hasRun) {
      hasRun = true;
      log(`Running ${plural(activity.total, 'benchmark')}`);
    } else if (!timer) showIn(firstLogMs);
  };
  const showOutput = (id: string, text: string) => {
    if (++prints > PRINTS_SHOWN + 1) return;
    clear();
    if (prints > PRINTS_SHOWN) return void stderr.write('The benchmarks printed more, which is not shown.\n');
    const lines = text.trimEnd().split(/\r?\n/);
    const shown = lines.length > PRINTED_LINES ? [...lines.slice(0, PRINTED_LINES), '(and more)'] : lines;
    stderr.write(
      `Printed by ${logSafe(id)}:\n${shown.map((line) => `${colors.dim('  |')} ${logSafe(line.replaceAll('\t', '  '))}\n`).join('')}`,
    );
  };

  return {
    show(event) {
      if (event.type === 'stage' || event.type === 'progress') showActivity(event);
      if (event.type === 'output') showOutput(event.id, event.text);
      if (event.type !== 'message') return;
      clear();
      stderr.write(`${logSafe(event.text)}\n`);
    },
    showResult(result) {
      const line = resultLine(result);
      // A lone result comes just before the table, which says it all again.
      if (!line || !status.measuresSeveral) return;
      clear();
      if (live) stderr.write(`${line}\n`);
      else log(line);
    },
    stop() {
      clearTimeout(timer);
      timer = undefined;
      prints = 0;
      firstLogMs = LOG_EVERY_MS;
      clear();
    },
  };
}

export async function withProgress<T>(work: (progress: ReturnType<typeof showProgress>) => Promise<T>): Promise<T> {
  const progress = showProgress(process.stderr);
  try {
    return await work(progress);
  } finally {
    progress.stop();
  }
}

/** For a command that prints as it goes, and has to clear the line of progress first. */
export function withTerminal<T>(
  project: Project,
  work: (session: Session, clearLine: () => void) => Promise<T>,
): Promise<T> {
  return withProgress(({ show, stop }) => withSession(project, { onEvent: show }, (session) => work(session, stop)));
}
