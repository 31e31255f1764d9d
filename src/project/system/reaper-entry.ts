// Outlives the runner, however that ends, to kill the workers that it left and to remove its scratch folders. A worker
// that is stuck in a loop cannot notice by itself that the runner has gone.
// Each line of input is JSON: the id of a new process, the negated id of one that has ended, or the path of a folder.
import { quietly } from '../files/paths.js';
import { remove } from './files.js';
import { killTree } from './processes.js';

const living = new Set<number>();
const folders: string[] = [];
let unread = '';

process.stdin
  .setEncoding('utf8')
  .on('data', (text) => {
    const lines = (unread + text).split('\n');
    unread = lines.pop() ?? '';
    for (const news of lines.map((line): number | string => JSON.parse(line))) {
      if (typeof news === 'string') folders.push(news);
      else if (news > 0) living.add(news);
      else living.delete(-news);
    }
  })
  .on('close', () => {
    for (const pid of living) killTree(pid);
    for (const folder of folders) quietly(() => remove(folder));
  });
