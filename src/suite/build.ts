import { CONFIG_NAME } from '../project/config.js';
import type { Context } from './context.js';
import { runShell } from './shell.js';

/** Runs the `build` setting, if there is one, in today's root. */
export async function buildToday(context: Context): Promise<void> {
  const command = context.settings.build;
  if (command === undefined) return;
  const mend = `The command is "build" in ${CONFIG_NAME}.`;
  context.listener.progress({ stage: 'building' });
  await runShell(context, { command, cwd: context.project.root, name: 'The build', mend });
  context.listener.progress({ stage: 'finding' });
}
