import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { watch as watchFiles } from 'chokidar';
import { isWithin, portable } from '../files/paths.js';
import { outcomeOf } from '../gate/outcome.js';
import { Watch } from '../judge/watch.js';
import { messageOf } from '../model/errors.js';
import type { Wanted } from '../model/request.js';
import { CONFIG_NAME } from '../project/config.js';
import type { Project } from '../project/settings.js';
import { table } from '../report/table.js';
import { watchText } from '../report/watch.js';
import { withTerminal } from '../terminal/progress.js';
import { styleOf } from '../terminal/style.js';

/** An editor's save can be several writes. */
const SETTLE_MS = 60;
const UNWATCHED = /(^|\/)(node_modules|\.git|\.bench)(\/|$)/;

/** `bench --watch`. It ends only by a signal. */
export function watchCommand(project: Project, wanted: Wanted, { verbose }: { verbose?: boolean }): Promise<never> {
  const { root } = project;
  const say = (text: string) => process.stdout.write(text);
  return withTerminal(project, async (context, clearLine) => {
    const files = watchFiles(root, {
      ignoreInitial: true,
      followSymlinks: false,
      ignored: (path) => UNWATCHED.test(portable(root, path)),
    });
    const events: { event: string; path: string }[] = [];
    let wake = () => {};
    files.on('error', (error) => process.stderr.write(`warning: some files are not watched: ${messageOf(error)}\n`));
    files.on('all', (event, path) => {
      events.push({ event, path });
      wake();
    });
    await once(files, 'ready').catch(() => {});

    const watch = new Watch(context, wanted);
    const benchmarks = await watch.update();
    const outcome = outcomeOf(benchmarks, [], { gates: false, strict: false });
    clearLine();
    say(table({ version: 1, outcome, errors: [], notes: [], benchmarks }, styleOf(process.stdout, verbose)));
    say('\nWatching. Each save is compared with the code as it is now. Ctrl-C stops.\n');

    for (;;) {
      // A workspace that is linked in lies outside the root.
      files.add(watch.inputs.filter((path) => !isWithin(root, path) && existsSync(path)));
      if (events.length === 0)
        await new Promise<void>((resolve) => {
          wake = resolve;
        });
      await pause(SETTLE_MS);
      const batch = events.splice(0);
      // A file that comes or goes can change what an import means anywhere.
      const results = await watch.update(
        batch.every(({ event }) => event === 'change') ? batch.map(({ path }) => path) : undefined,
      );
      clearLine();
      if (batch.some(({ path }) => basename(path) === CONFIG_NAME))
        say(`\n${CONFIG_NAME} has changed. Start again to use it.\n`);
      if (results.length > 0) say(`\n${watchText(results, styleOf(process.stdout))}`);
    }
  });
}
