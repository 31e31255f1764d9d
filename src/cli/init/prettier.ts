import { join, posix } from 'node:path';
import { isRecord } from '../../core/util.js';
import { readLoosely } from '../../project/files/json.js';
import { ancestors, isWithin, namesIn, portable } from '../../project/files/paths.js';
import { readText } from '../../project/files/read.js';
import { appendWhole } from '../../project/files/write.js';
import { topOf } from '../../project/git.js';

const OF_PRETTIER = /^(\.prettierignore|\.prettierrc(\.\w+)?|prettier\.config\.\w+)$/;

/**
 * Prettier would spread each entry over many lines, and the next ratchet would fail its check. It reads the ignore file
 * of the folder that it runs in, so each folder that uses it gets the rule. Returns the files that were changed.
 */
export function keepPrettierOff(root: string, metrics: string): string[] {
  const top = topOf(root);
  const changed: string[] = [];
  for (const folder of ancestors(root).filter((each) => isWithin(top, each) && usesPrettier(each))) {
    // The star covers the files of other runtimes, and the snapshots.
    const rule = posix.join('/', portable(folder, root), metrics.replace(/\.json$/, '.*'));
    const path = join(folder, '.prettierignore');
    const text = readText(path, path) ?? '';
    if (text.split(/\r?\n/).includes(rule)) continue;
    appendWhole(path, `${text === '' || text.endsWith('\n') ? '' : '\n'}${rule}\n`, path);
    changed.push(path);
  }
  return changed;
}

function usesPrettier(folder: string): boolean {
  const { prettier, dependencies, devDependencies } = readLoosely(join(folder, 'package.json'));
  const isInstalled = [dependencies, devDependencies].some((list) => isRecord(list) && 'prettier' in list);
  return !!prettier || isInstalled || namesIn(folder).some((name) => OF_PRETTIER.test(name));
}
