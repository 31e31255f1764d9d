import { type Command, InvalidArgumentError, Option } from 'commander';
import type { Outcome, Shard } from '../core/report.js';
import { CONFLICTS, parseShard, SHARD_FORM } from '../core/request.js';
import { RUNTIME_TITLES } from '../core/runtime.js';
import { FORMATS } from '../report/formats.js';

function decimal(suffix: string, expected: string, accepts: (value: number) => boolean) {
  return (text: string): number => {
    const value = new RegExp(`^(\\d+\\.?\\d*|\\.\\d+)${suffix}?$`).test(text) ? Number.parseFloat(text) : Number.NaN;
    if (!accepts(value)) throw new InvalidArgumentError(`It must be ${expected}.`);
    return value;
  };
}

const parseSeconds = decimal('s', 'a number of seconds above 0', (value) => value > 0);

function shardOf(text: string): Shard {
  const shard = parseShard(text);
  if (!shard) throw new InvalidArgumentError(`It must be ${SHARD_FORM}.`);
  return shard;
}

function parseCount(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('It must be a whole number, 1 or more.');
  return Number(text);
}

/** Options that several commands share. Each call makes a new one, since commander keeps state in them. */
const options = {
  save: () => new Option('--save-metrics [file]', 'save this run as the baseline, even if it is slower'),
  reason: () => new Option('--reason <text>', 'with --save-metrics: why a slowdown is accepted'),
  ratchet: () =>
    new Option('--ratchet-metrics [file]', 'compare with the baseline, and on a pass save what is faster or new'),
  noise: () =>
    new Option('--ratchet-noise-percent <n>', 'the tolerance: a change of n% or less passes (default: 5)').argParser(
      decimal('%', 'a percentage, 0 or more', (value) => value >= 0),
    ),
  baseline: () => new Option('--baseline <file>', 'compare with this metrics file, and do not change it'),
  noBaseline: () => new Option('--no-baseline', 'only measure, even if there is a baseline'),
  against: () => new Option('--against <git-ref>', 'compare with the code of that branch, tag or commit'),
  ignored: () => new Option('--ignored', 'run only the skipped benchmarks'),
  strict: () => new Option('--strict', 'also fail if a benchmark is inconclusive or not compared'),
  format: (names = Object.keys(FORMATS)) =>
    new Option(
      '--format <name[=file]>',
      `write a report, to stdout or to the file; repeatable: ${names.join(', ')}`,
    ).argParser((value: string, earlier: string[] = []) => [...earlier, value]),
  timeout: () =>
    new Option(
      '--timeout <seconds>',
      'fail a benchmark if its loading, its setup or one call takes longer (default: 60)',
    ).argParser(parseSeconds),
  timeLimit: () =>
    new Option('--time-limit <seconds>', 'end the run by then, and report what is finished').argParser(parseSeconds),
  shard: () =>
    new Option('--shard <i/n>', 'run part i of n, such as 1/4; join the parts with "bench merge"').argParser(shardOf),
  jobs: () => new Option('--jobs <n>', 'measure n benchmarks at once (default: 1)').argParser(parseCount),
  instructions: () =>
    new Option('--instructions', 'count instructions under valgrind, and gate on that in place of time'),
  verbose: () => new Option('--verbose', 'also show statistics, minor notes, and why each benchmark was selected'),
  runtime: () => new Option('--runtime <name>', 'node, bun, deno, chromium, firefox, or the path of one'),
  config: () => new Option('--config <file>', 'the settings file (default: .benchrc.json)'),
};

const OPTIONS_OF_A_JOB = [
  ...[options.timeLimit, options.shard, options.strict, options.noise, options.instructions, options.runtime],
  ...[options.jobs, options.timeout, options.format, options.verbose, options.config],
];

export function addRunOptions(command: Command): Command {
  const watch = new Option('--watch', 'run again on each save, and compare with the code at the start');
  const bisect = new Option('--bisect <good-ref>', 'find the commit after that one which made a benchmark slower');
  return command
    .optionsGroup('Run:')
    .addOption(new Option('--list', 'print the id of each benchmark, and run none').conflicts(CONFLICTS.list))
    .addOption(new Option('--test', 'call each benchmark once, to see that it works').conflicts(CONFLICTS.test))
    .addOption(watch.conflicts(CONFLICTS.watch))
    .addOption(options.ignored())
    .addOption(options.runtime())
    .addOption(options.jobs())
    .addOption(options.timeout())
    .addOption(options.config())
    .optionsGroup('Gate:')
    .addOption(options.ratchet())
    .addOption(options.save())
    .addOption(options.reason())
    .addOption(options.against())
    .addOption(options.baseline())
    .addOption(options.noBaseline())
    .addOption(options.noise())
    .addOption(options.strict())
    .addOption(options.instructions())
    .option('--no-paired', 'compare with the saved numbers, and do not run the old code')
    .optionsGroup('CI and reports:')
    .option('--only-changed', 'skip benchmarks whose code and inputs are the same as in the baseline')
    .option('--changed-since <git-ref>', 'measure only what the changes since that commit can affect')
    .addOption(options.timeLimit())
    .addOption(options.shard())
    .addOption(options.format())
    .addOption(options.verbose())
    .optionsGroup('Find the cause:')
    .addOption(bisect.conflicts(CONFLICTS.bisect))
    .optionsGroup('Options:');
}

/** Adds each subcommand. `finish` is given its outcome. */
export function addSubcommands(program: Command, finish: (outcome: Outcome) => void): void {
  program
    .command('init')
    .description('add settings, a script and a first benchmark')
    .addOption(
      new Option('--ci <system>', 'add CI jobs that check pull requests and update the baseline').choices([
        'github',
        'gitlab',
      ]),
    )
    .option('--shards <n>', 'with --ci: split each run over n jobs', parseCount)
    .option('--history', 'with --ci: keep the trend in the branch bench-history')
    .action(async (flags) => finish(await (await import('./commands/init.js')).initCommand(flags)));

  addCiCommands(program.command('ci').description('what the CI jobs run, on GitHub and GitLab'), finish);

  program
    .command('compare <old> <new>')
    .description('compare two JSON reports or metrics files, and measure nothing')
    .addOption(options.noise())
    .addOption(options.strict())
    .addOption(options.format())
    .addOption(options.config())
    .action(async (oldPath, newPath, flags) =>
      finish(await (await import('./commands/compare.js')).compareCommand(oldPath, newPath, flags)),
    );

  program
    .command('merge <result.json...>')
    .description("join the shards' JSON results into one verdict")
    .addOption(options.save())
    .addOption(options.reason())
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
    .option('--instructions', 'use the baseline that --instructions saved')
    .addOption(options.ignored())
    .addOption(options.runtime())
    .addOption(options.timeout())
    .addOption(options.config())
    .action(async (filters, flags) =>
      finish(await (await import('./commands/profile.js')).profileCommand(filters, flags)),
    );

  program
    .command('history [filter...]')
    .description("show each benchmark's trend over commits and earlier runs")
    .option('--commits <range>', 'measure these commits, each against its parent: v1.0..main, or 20 for the last 20')
    .option('--branch <name>', 'the branch in which CI keeps the trend (default: bench-history)')
    .addOption(options.format(['table', 'json', 'html']))
    .option('--time-limit <seconds>', 'stop measuring in time; the next run goes on from there', parseSeconds)
    .option('--instructions', 'count instructions under valgrind, in place of time')
    .addOption(options.noise())
    .addOption(options.runtime())
    .addOption(options.timeout())
    .addOption(options.config())
    .action(async (filters, flags) =>
      finish(await (await import('./commands/history.js')).historyCommand(filters, flags)),
    );
}

function addCiCommands(ci: Command, finish: (outcome: Outcome) => void): void {
  const job = (name: string, description: string) => {
    const command = ci.command(name).description(description);
    for (const option of OPTIONS_OF_A_JOB) command.addOption(option());
    return command.addOption(
      new Option('--merge', 'join the results that the shards left in .bench/shards/').conflicts('shard'),
    );
  };
  job('gate', 'measure what a pull request can affect, and fail on a slowdown').action(async (flags) =>
    finish(await (await import('./ci/gate.js')).gateCommand(flags)),
  );
  job('ratchet', 'check a commit of the main branch, and push the baseline if it improved')
    .addOption(
      new Option('--history [branch]', 'add to the trend in that branch (default: bench-history)').conflicts('shard'),
    )
    .action(async (flags) => finish(await (await import('./ci/ratchet.js')).ratchetCommand(flags)));
  ci.command('comment <report.json>')
    .description('post the report on the pull request, or update that comment')
    .addOption(
      new Option('--runtime <name>', 'keep a comment of its own for that runtime').choices(Object.keys(RUNTIME_TITLES)),
    )
    .action(async (path, flags) => finish(await (await import('./ci/comment.js')).commentCommand(path, flags)));
}
