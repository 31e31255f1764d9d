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
export const options = {
  save: () => new Option('--save-metrics [file]', 'record this run; never fails on a slowdown'),
  reason: () => new Option('--reason <text>', 'with --save-metrics: why a slowdown is accepted'),
  ratchet: () => new Option('--ratchet-metrics [file]', 'compare, and on a pass move the baseline forward'),
  noise: () =>
    new Option('--ratchet-noise-percent <n>', 'a change of n% or less is noise (default: 5)').argParser(
      decimal('%', 'a percentage, 0 or more', (value) => value >= 0),
    ),
  baseline: () => new Option('--baseline <file>', 'compare with this file, and write nothing to it'),
  noBaseline: () => new Option('--no-baseline', 'compare with nothing'),
  against: () => new Option('--against <git-ref>', 'compare with that revision; needs no file'),
  ignored: () => new Option('--ignored', 'run only the skipped benchmarks'),
  strict: () => new Option('--strict', 'fail if any is inconclusive or not compared'),
  format: (names = Object.keys(FORMATS)) =>
    new Option('--format <name[=file]>', `${names.join(', ')}; repeatable`).argParser(
      (value: string, earlier: string[] = []) => [...earlier, value],
    ),
  timeout: () =>
    new Option('--timeout <seconds>', 'the limit for one step of a benchmark (default: 60)').argParser(parseSeconds),
  timeLimit: () =>
    new Option('--time-limit <seconds>', 'stop in time, and report what is known').argParser(parseSeconds),
  shard: () => new Option('--shard <i/n>', 'run part i of n, counting from 1').argParser(shardOf),
  jobs: () => new Option('--jobs <n>', 'measure n benchmarks at once (default: 1)').argParser(parseCount),
  instructions: () =>
    new Option('--instructions', 'count instructions under valgrind, and gate on that in place of time'),
  verbose: () => new Option('--verbose', 'add the statistics, and why each benchmark was selected'),
  runtime: () => new Option('--runtime <name>', 'node, bun, deno, chromium, firefox, or the path of one'),
  config: () => new Option('--config <file>', 'the settings file (default: .benchrc.json)'),
};

export function addRunOptions(command: Command): Command {
  const watch = new Option('--watch', 'on each save, compare with the code as it is now');
  const bisect = new Option('--bisect <good-ref>', 'find the commit since then that made one benchmark slower');
  return command
    .optionsGroup('Run:')
    .addOption(new Option('--list', 'print the ids, and run nothing').conflicts(CONFLICTS.list))
    .addOption(new Option('--test', 'call each body once, untimed').conflicts(CONFLICTS.test))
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
    .option('--no-paired', 'compare saved numbers only')
    .optionsGroup('CI and reports:')
    .option('--only-changed', 'skip benchmarks that run and read what the baseline does')
    .option('--changed-since <git-ref>', 'measure only what the change since then can affect')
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
    .addOption(new Option('--ci <system>', 'add a workflow that gates and ratchets').choices(['github', 'gitlab']))
    .option('--shards <n>', 'with --ci: split each run over n jobs', parseCount)
    .option('--history', 'with --ci: keep the trend in the branch bench-history')
    .action(async (flags) => finish(await (await import('./commands/init.js')).initCommand(flags)));

  addCiCommands(program.command('ci').description('what the CI jobs run, on GitHub and GitLab'), finish);

  program
    .command('compare <old> <new>')
    .description('compare two stored results')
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
    .description("show each benchmark's trend over commits and earlier runs")
    .option('--commits <range>', 'pair each commit with its parent: v1.0..main, or 20 for the last 20')
    .option('--branch <name>', 'the data branch to read (default: bench-history)')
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
    const { timeLimit, shard, strict, noise, instructions, runtime, jobs, timeout, format, verbose, config } = options;
    for (const option of [
      timeLimit,
      shard,
      strict,
      noise,
      instructions,
      runtime,
      jobs,
      timeout,
      format,
      verbose,
      config,
    ])
      command.addOption(option());
    return command.addOption(new Option('--merge', 'judge what the shards left in .bench/shards/').conflicts('shard'));
  };
  job('gate', 'measure what a pull request can affect, and fail on a slowdown').action(async (flags) =>
    finish(await (await import('./ci/gate.js')).gateCommand(flags)),
  );
  job('ratchet', 'judge a commit of the main branch, and push the baseline if it moved')
    .addOption(
      new Option('--history [branch]', 'add to the trend in that branch (default: bench-history)').conflicts('shard'),
    )
    .action(async (flags) => finish(await (await import('./ci/ratchet.js')).ratchetCommand(flags)));
  ci.command('comment <report.json>')
    .description("keep the pull request's one comment up to date")
    .addOption(
      new Option('--runtime <name>', 'keep a comment of its own for that runtime').choices(Object.keys(RUNTIME_TITLES)),
    )
    .action(async (path, flags) => finish(await (await import('./ci/comment.js')).commentCommand(path, flags)));
}
