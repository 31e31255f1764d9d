import { basename } from 'node:path';
import { isConfigName } from '../../adapters/vitest/config/configs.js';
import { plainReport } from '../../core/report.js';
import type { RunFlags } from '../../core/request.js';
import { CONFIG_NAME } from '../../project/config.js';
import { Edits } from '../../project/edits.js';
import { styleOf } from '../../report/style.js';
import { table } from '../../report/table.js';
import { logSafe } from '../../report/text.js';
import { watchText } from '../../report/watch.js';
import { runBuild } from '../../run/plan.js';
import { openProject, requestOf } from '../../run/request.js';
import { Watch } from '../../run/watch.js';
import { print } from '../terminal/deliver.js';
import { withTerminal } from '../terminal/progress.js';

/** `bench --watch`. It ends only by a signal. */
export function watchCommand(filters: string[], flags: RunFlags): Promise<never> {
  const project = openProject('.', flags);
  const request = requestOf(project, filters, flags);
  return withTerminal(project, async (session, clearLine) => {
    await runBuild(session);
    const edits = new Edits(project.root, (text) => session.emit({ type: 'message', text: `warning: ${text}` }));
    const watch = new Watch(session, request);
    const first = plainReport(await watch.update(), session.bundler.configs.notes);
    edits.follow(await watch.inputs());
    clearLine();
    print(table(first, styleOf(process.stdout, flags.verbose)));
    print('\nWatching. Each save is compared with the code as it is now. Ctrl-C stops.\n');

    for (;;) {
      const { paths, onlyChanges } = await edits.next(
        async () => (await watch.hasOtherFiles()) || edits.misses(await watch.inputs()),
      );
      // A file that comes or goes can change what an import means anywhere.
      const results = await watch.update(onlyChanges ? paths : undefined);
      edits.follow(await watch.inputs());
      clearLine();
      const config = paths.map((path) => basename(path)).find((name) => name === CONFIG_NAME || isConfigName(name));
      if (config) print(`\n${logSafe(config)} has changed. Restart the watch to use it.\n`);
      if (results.length > 0) print(`\n${watchText(results, styleOf(process.stdout))}`);
    }
  });
}
