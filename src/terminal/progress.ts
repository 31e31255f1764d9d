import type { Progress } from '../measure/schedule.js';
import { isCi } from '../project/machine.js';
import type { Project } from '../project/settings.js';
import { formatSeconds, logSafe } from '../report/text.js';
import { type Context, type Listener, withContext } from '../suite/context.js';
import { styleOf } from './style.js';

/** A log gets a line this often, so that CI does not take the run for hung. */
const LOG_EVERY_MS = 10_000;
const PRINTED_LINES = 20;
const PRINTS_SHOWN = 50;
const CLEAR_LINE = '\r\x1b[2K';

/** Shows a run on stderr as it goes: one live line on a terminal, and plain lines elsewhere. */
function showProgress(): Listener & { stop(): void } {
  const { stderr } = process;
  const live = !!stderr.isTTY && !isCi() && process.env.TERM !== 'dumb';
  const { colors } = styleOf(stderr);
  let loggedMs: number | undefined;
  let prints = 0;
  const stop = () => void (live && stderr.write(CLEAR_LINE));

  return {
    stop,
    progress({ id, round, finished, total, remainingMs }: Progress) {
      const left = remainingMs === undefined ? '' : `, about ${formatSeconds(remainingMs)} left`;
      const state = `round ${round}, ${finished}/${total} done${left}`;
      if (live) {
        const room = styleOf(stderr).columns - state.length - 3;
        // Some characters take two cells, and a line that wraps cannot be cleared.
        const name = logSafe(id).replace(/[^ -\u052f]/gu, '?');
        stderr.write(`${CLEAR_LINE}${state}  ${colors.dim(room > 0 ? name.slice(-room) : '')}`);
      } else if (loggedMs === undefined || performance.now() - loggedMs >= LOG_EVERY_MS) {
        stderr.write(loggedMs === undefined ? `Running ${total} benchmark${total === 1 ? '' : 's'}\n` : `${state}\n`);
        loggedMs = performance.now();
      }
    },
    announce(text) {
      stop();
      stderr.write(`${logSafe(text)}\n`);
    },
    printed(id, text) {
      if (++prints > PRINTS_SHOWN + 1) return;
      stop();
      if (prints > PRINTS_SHOWN) return void stderr.write('More was printed, and is not shown.\n');
      const lines = text.trimEnd().split(/\r?\n/);
      const shown = lines.length > PRINTED_LINES ? [...lines.slice(0, PRINTED_LINES), '(and more)'] : lines;
      stderr.write(
        `Printed by ${logSafe(id)}:\n${shown.map((line) => `${colors.dim('  |')} ${logSafe(line.replaceAll('\t', '  '))}\n`).join('')}`,
      );
    },
  };
}

/** Runs `work` in a context whose progress is shown. */
export async function withTerminal<T>(
  project: Project,
  work: (context: Context, clearLine: () => void) => Promise<T>,
): Promise<T> {
  const listener = showProgress();
  try {
    return await withContext(project, process.cwd(), listener, (context) => work(context, listener.stop));
  } finally {
    listener.stop();
  }
}
