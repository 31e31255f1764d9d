import { listOf } from '../../core/format.js';
import { isBrowser } from '../../core/runtime.js';
import { CONFIG_NAME } from '../../project/config.js';
import { notExcluded } from '../../project/discover.js';
import type { Project } from '../../project/settings.js';

interface Divided {
  files: string[];
  ofOtherRuntime: string[];
}

/** The `browser` setting divides the bench files: a browser runs those that match, and any other runtime the rest. */
export async function keepForRuntime<T extends Divided>({ root, settings }: Project, found: T): Promise<T> {
  if (settings.browser.length === 0) return found;
  const all = [...new Set([...found.files, ...found.ofOtherRuntime])].sort();
  const unmatched = new Set(await notExcluded(root, { ...settings, exclude: settings.browser }, all));
  const isOurs = (file: string) => unmatched.has(file) !== isBrowser(settings.runtime);
  return { ...found, files: all.filter(isOurs), ofOtherRuntime: all.filter((file) => !isOurs(file)) };
}

export function describeOtherRuntime({ settings }: Project, files: string[]): string {
  const reason = isBrowser(settings.runtime) ? 'does not match' : 'keeps for --runtime chromium or firefox';
  return `Not run: ${listOf(files)}, which "browser" in ${CONFIG_NAME} ${reason}.`;
}
