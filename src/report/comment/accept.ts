// A reviewer will paste this command into a shell, so it is built here, and never copied from the report.
import { groupBy } from '../../core/util.js';
import { BENCH_COMMANDS, commandLine } from '../../project/package-manager.js';
import { plain } from '../text.js';
import type { UntrustedResult } from './schema.js';

const MAX_ID_BYTES = 1000;
const MAX_FLAGS_LENGTH = 300;
/** The flags of the report's own command that say which baseline to write. */
const BASELINE_FLAGS =
  /(?<= )(--save-metrics(=[\w@+=:,./-]+)?|--instructions|--ignored|--(runtime|config) [\w@+=:,./-]+)(?= |$)/g;
/** The same, for a path that the command has in quotes. */
const QUOTED_PATH = /(?<= )(['"]--save-metrics=|--(runtime|config) ['"])/;
const REASON = "--reason '<why>'";

/** The lines that accept these regressions. There are none under `--against`, which has no file to save to. */
export function acceptCommands(results: UntrustedResult[]): string[] {
  return [...groupBy(results, flagsOf)].map(([flags, same]) => {
    const bench = BENCH_COMMANDS.find((command) => same[0]?.accept?.startsWith(`${command} `)) ?? 'npx bench';
    return `${bench} ${same.map(({ id }) => quoted(id)).join(' ')} ${flags} ${REASON}`;
  });
}

function quoted(id: string): string {
  return plain(commandLine([id], 'linux'));
}

/** Undefined where no command can be given that is both safe and right. */
function flagsOf({ id, accept = '' }: UntrustedResult): string | undefined {
  if (id.startsWith('-') || Buffer.byteLength(quoted(id)) > MAX_ID_BYTES) return undefined;
  // The id comes before the flags, and can hold any words.
  const start = Math.max(...[' ', " '", ' "'].map((lead) => accept.lastIndexOf(`${lead}--save-metrics`)));
  const tail = accept.slice(start);
  if (start < 0 || tail.length > MAX_FLAGS_LENGTH || QUOTED_PATH.test(tail)) return undefined;
  const flags = tail.match(BASELINE_FLAGS)?.join(' ');
  return flags?.startsWith('--save-metrics') ? flags : undefined;
}
