import { BenchFailure } from '../../core/errors.js';
import type { CommandName } from '../../core/protocol.js';

const KEPT_CHARACTERS = 4000;
const TAIL_CHARACTERS = 8000;

/** What a process printed, in bounded memory: the start for the user, and the end to explain a crash. */
export class Output {
  #head = '';
  #dropped = false;
  tail = '';

  add(text: string): void {
    const room = KEPT_CHARACTERS - this.#head.length;
    this.#head += text.slice(0, room);
    this.#dropped ||= text.length > room;
    this.tail = (this.tail + text).slice(-TAIL_CHARACTERS);
  }

  /** Returns what was printed since the last call. */
  take(): string {
    const text = this.#dropped ? `${this.#head}\n(cut after ${KEPT_CHARACTERS} characters)` : this.#head;
    this.#head = '';
    this.#dropped = false;
    return text;
  }
}

function during(command: CommandName): string {
  if (command === 'prepare') return 'while the process was starting';
  if (command === 'supply' || command === 'load') return 'while the file was loading';
  return command === 'setup' || command === 'teardown' ? `in ${command}` : 'in the body';
}

export function timedOut(command: CommandName, timeoutSeconds: number, slowLoadHint?: string): BenchFailure {
  const isLoading = ['prepare', 'supply', 'load'].includes(command);
  return new BenchFailure(
    'timeout',
    `Timed out after ${timeoutSeconds} s ${during(command)}: an endless loop, or a promise that never settles? ` +
      (isLoading && slowLoadHint ? `${slowLoadHint} ` : '') +
      'If it only needs longer, raise the limit with --timeout <seconds> or the "timeout" option.',
  );
}

export interface Ending {
  code: number | null;
  signal: NodeJS.Signals | null;
  /** The end of what the process printed. */
  lastOutput: string;
}

export function died(command: CommandName, { code, signal, lastOutput }: Ending, runtimeTitle: string): BenchFailure {
  const when = during(command);
  if (/heap out of memory|Fatal (JavaScript|process) (OOM|out of memory)/i.test(lastOutput)) {
    const mend = 'Look for a leak, or raise --max-old-space-size in "nodeArgs".';
    return new BenchFailure('died', `Ran out of memory ${when}. ${mend}`);
  }
  if (signal) return new BenchFailure('died', `The process was killed by ${signal} ${when}.`);
  const refusal =
    /bad option.*|.* is not allowed in NODE_OPTIONS|illegal value for flag.*|unexpected argument '-.*/.exec(lastOutput);
  if (refusal) return new BenchFailure('died', `${runtimeTitle} did not start: ${refusal[0]}. Check "nodeArgs".`);
  return new BenchFailure('died', `The process exited with code ${code} ${when}: was process.exit(${code}) called?`);
}
