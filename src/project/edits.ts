import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { setTimeout as pause } from 'node:timers/promises';
import { watch } from 'chokidar';
import { isWithin, portable } from '../files/paths.js';
import { messageOf } from '../model/errors.js';

/** An editor's save can be several writes. */
const SETTLE_MS = 60;
const UNWATCHED = /(^|\/)(node_modules|\.git|\.bench)(\/|$)/;

/** Starts watching a project. The function that it returns waits for the next save, in `root` or among `inputs`. */
export async function watchEdits(root: string) {
  const files = watch(root, {
    ignoreInitial: true,
    followSymlinks: false,
    ignored: (path) => UNWATCHED.test(portable(root, path)),
  });
  const events: { event: string; path: string }[] = [];
  files.on('error', (error) => process.stderr.write(`warning: some files are not watched: ${messageOf(error)}\n`));
  files.on('all', (event, path) => events.push({ event, path }));
  await once(files, 'ready').catch(() => {});

  return async (inputs: string[]) => {
    // A workspace that is linked in lies outside the root.
    files.add(inputs.filter((path) => !isWithin(root, path) && existsSync(path)));
    if (events.length === 0) await new Promise((resolve) => files.once('all', resolve));
    await pause(SETTLE_MS);
    const batch = events.splice(0);
    return { paths: batch.map(({ path }) => path), onlyChanges: batch.every(({ event }) => event === 'change') };
  };
}
