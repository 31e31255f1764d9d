import { BenchFailure, UserError } from '../core/errors.js';
import type { Program } from '../core/program.js';
import { Positions } from './positions.js';
import { NO_URL_IMPORTS } from './unresolved.js';

const FRAMES_SHOWN = 5;
/** Writes that sloppy code ignores. */
const STRICT_ONLY =
  /^TypeError: Cannot (assign to read only|set property .* only a getter|(add|create|delete) property)/;
const OF_A_BROWSER =
  /^(window|self|document|navigator|location|history|(local|session)Storage|customElements|getComputedStyle|(request|cancel)AnimationFrame|(HTML|SVG)\w*Element|Element|Node|Text|Range|Document(Fragment)?|DOMParser|MutationObserver|XMLHttpRequest|FileReader|(Mouse|Keyboard)Event)$/;

/** A fault in the user's code. */
export interface Fault {
  /** With its place in their sources, and advice. */
  message: string;
  /** The innermost of their files on its stack, from the root. */
  thrownIn?: string;
  /** The code uses a global that only a browser has. */
  needsBrowser?: boolean;
}

/** The message for a fault in the user's code. Any other error is thrown on. */
export function explainFailure(error: unknown, program?: Program): string {
  return describeFailure(error, program).message;
}

/** Any error that is no fault of the user's is thrown on. */
export function describeFailure(error: unknown, program?: Program): Fault {
  if (error instanceof UserError) return { message: error.message };
  if (!(error instanceof BenchFailure)) throw error;
  const source = error.program ?? program;
  const frames = source && error.childStack ? new Positions(source).frames(error.childStack) : [];
  const trace = frames.slice(0, FRAMES_SHOWN).map(({ name, file, line, column }) => {
    const place = `${file}:${line}:${column}`;
    return name ? `at ${name} (${place})` : `at ${place}`;
  });
  const undefinedName = /^ReferenceError: (\S+) is not defined/.exec(error.message)?.[1];
  return {
    message: [error.message, ...trace, ...hintsFor(error.message, undefinedName)].join('\n'),
    thrownIn: frames[0]?.file,
    needsBrowser: OF_A_BROWSER.test(undefinedName ?? ''),
  };
}

/** A thrown value that is no `Error` has no stack. Returns the failure of `retrace` if that is the same, with one. */
export async function withStack(error: unknown, retrace: () => Promise<unknown>): Promise<unknown> {
  if (!(error instanceof BenchFailure) || error.kind !== 'threw' || error.childStack) return error;
  const again = await retrace().catch((failure: unknown) => failure);
  return again instanceof BenchFailure && again.message === error.message ? again : error;
}

/** `name` is the variable that was not defined, if that is the fault. */
function hintsFor(message: string, name: string | undefined): string[] {
  if (STRICT_ONLY.test(message)) {
    return [
      'Bundled code is strict. If this is CommonJS that runs under Node, name it in "external" in .benchrc.json.',
    ];
  }
  if (/ERR_UNKNOWN_FILE_EXTENSION|Unknown file extension "\.[cm]?tsx?"/.test(message)) {
    return ['Node loads this file at run time, and cannot read TypeScript. Check "conditions" and "external".'];
  }
  if (/Only URLs with a scheme in.*'https?:'/.test(message)) return [NO_URL_IMPORTS];
  if (!name) return [];
  if (name === 'module' || name === 'exports') {
    return [`An ES module has no ${name}. Use export, or give the file the ending .cjs.`];
  }
  if (OF_A_BROWSER.test(name)) {
    return [
      `${name} needs a DOM. Install jsdom, and start the bench file with the comment: // @vitest-environment jsdom`,
    ];
  }
  return [`If your build supplies ${name}, set it in .benchrc.json: "define": { "${name}": "false" }`];
}
