import { createRequire } from 'node:module';
import { Command, CommanderError } from 'commander';
import { codeOf, UserError } from '../core/errors.js';
import type { Outcome } from '../core/report.js';
import { logSafeLines } from '../report/text.js';
import { addRunOptions, addSubcommands } from './flags.js';

const EXIT_CODES: Record<Outcome, number> = { passed: 0, regressed: 1, failed: 2, inconclusive: 3 };
const NO_VERDICT = EXIT_CODES.failed;

const EXAMPLES = `
Examples:
  bench                          run all, and compare with any saved baseline
  bench sort src/parse.bench.ts  run what matches a part of an id, or a path
  bench --runtime bun            run on Bun, with a baseline of its own
  bench --ratchet-metrics        compare, and save improvements as the baseline
  bench sort --save-metrics      accept a slowdown in "sort"
  bench --against main           compare with a branch; no saved file is needed
  bench --format html=out.html   write a page to attach to a pull request
  bench sort --bisect v1.2.0     find the commit that made "sort" slower
  bench profile sort --jit       find the line that holds the optimiser back

Exit codes:
  0  passed
  1  a benchmark regressed, or missed its budget or its fasterThan
  2  something failed, or nothing could be compared with the baseline
  3  under --strict, a benchmark was inconclusive or not compared`;

/** Runs the command line and returns its exit code. Each command's code is loaded on use. */
export async function main(args: string[]): Promise<number> {
  // A reader that has gone, as with `| head`, must not turn into exit code 1.
  process.stderr.on('error', (error) => codeOf(error) === 'EPIPE' || process.exit(NO_VERDICT));
  process.stdout.on('error', (error) => {
    if (codeOf(error) !== 'EPIPE') process.exit(fail(new UserError(`Cannot write to stdout: ${error.message}`)));
  });
  process.on('uncaughtException', (error) => process.exit(fail(error)));

  let outcome: Outcome = 'passed';
  const program = new Command('bench')
    .description('Runs the benchmarks in files such as sort.bench.ts, and fails if they got slower.')
    .argument('[filter...]', "a part of a benchmark's id, or the path of a bench file or a folder")
    .exitOverride()
    .configureOutput({ outputError: (text, write) => write(logSafeLines(text)) })
    .enablePositionalOptions()
    .hook('preSubcommand', refuseEarlyFlags)
    .addHelpText('after', EXAMPLES);
  addRunOptions(program)
    .version(createRequire(import.meta.url)('ratchet-bench/package.json').version)
    .action(async (filters, flags) => {
      if (flags.watch) await (await import('./commands/watch.js')).watchCommand(filters, flags);
      else outcome = await (await import('./commands/run.js')).runCommand(filters, flags);
    });
  addSubcommands(program, (ended) => {
    outcome = ended;
  });

  try {
    await program.parseAsync(args, { from: 'user' });
    return EXIT_CODES[outcome];
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : NO_VERDICT;
    return fail(error);
  }
}

/** They would be taken by the main command and then ignored. */
function refuseEarlyFlags(program: Command, subcommand: Command): void {
  const early = program.options.find((option) => program.getOptionValueSource(option.attributeName()) === 'cli');
  if (early)
    throw new UserError(
      `Put ${early.long} after "${subcommand.name()}". To use that word as a filter, write "> ${subcommand.name()}".`,
    );
}

function fail(error: unknown): number {
  const text =
    error instanceof UserError ? error.message : `ratchet-bench itself failed: ${(error as Error)?.stack ?? error}`;
  process.stderr.write(`error: ${logSafeLines(text)}\n`);
  return NO_VERDICT;
}
