import { type Command, Option } from 'commander';
import type { Outcome } from '../core/report.js';
import { options } from './flags.js';

/** Adds each subcommand. `finish` is given its outcome. */
export function addSubcommands(program: Command, finish: (outcome: Outcome) => void): void {
  program
    .command('init')
    .description('add settings, a script and a first benchmark')
    .addOption(new Option('--ci <system>', 'add a workflow that gates and ratchets').choices(['github', 'gitlab']))
    .action(async (flags) => finish(await (await import('./commands/init.js')).initCommand(flags)));

  program
    .command('compare <old> <new>')
    .description('compare two stored results')
    .addOption(options.noise())
    .addOption(options.strict())
    .addOption(options.format())
    .addOption(options.config())
    .action(async (old, now, flags) =>
      finish(await (await import('./commands/compare.js')).compareCommand(old, now, flags)),
    );

  program
    .command('merge <result.json...>')
    .description("join the shards' JSON results into one verdict")
    .addOption(options.save())
    .addOption(options.ratchet())
    .addOption(options.strict())
    .addOption(options.format())
    .addOption(options.config())
    .action(async (paths, flags) => finish(await (await import('./commands/merge.js')).mergeCommand(paths, flags)));

  program
    .command('profile [filter...]')
    .description('show where the time goes, and where it grew')
    .addOption(new Option('--heap', 'profile allocations instead of time').conflicts(['jit', 'asm']))
    .option('--jit', 'show what the optimiser did with the hot functions')
    .option('--asm [function]', 'print the machine code of that function, or of the hottest')
    .addOption(options.baseline())
    .addOption(options.noBaseline())
    .addOption(options.against())
    .option('--instructions', 'compare with the code of the saved count, not of the saved time')
    .addOption(options.ignored())
    .addOption(options.runtime())
    .addOption(options.timeout())
    .addOption(options.config())
    .action(async (filters, flags) =>
      finish(await (await import('./commands/profile.js')).profileCommand(filters, flags)),
    );

  program
    .command('history [filter...]')
    .description("show each benchmark's trend over earlier runs")
    .addOption(options.config())
    .action(async (filters, flags) => finish((await import('./commands/history.js')).historyCommand(filters, flags)));
}
