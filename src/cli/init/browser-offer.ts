import { VitestConfigs } from '../../adapters/vitest/config/configs.js';
import { isBrowser, titleOf } from '../../core/runtime.js';
import { CONFIG_NAME } from '../../project/config.js';
import { escapeGlob } from '../../project/discover.js';
import type { Project } from '../../project/settings.js';

/** Undefined unless a vitest config enables browser mode, and the settings have not chosen a browser yet. */
export function browserOffer({ root, settings }: Project, files: string[], bench: string): string | undefined {
  if (isBrowser(settings.runtime) || settings.browser.length > 0) return undefined;
  const configs = new VitestConfigs(root, settings);
  for (const file of files) {
    const config = configs.withBrowserMode(file);
    if (!config) continue;
    return `${config} enables browser mode, but the benchmarks run on ${titleOf(settings.runtime)} until you choose a browser:

  For one run      ${bench} --runtime chromium
  For every file   "runtime": "chromium" in ${CONFIG_NAME}
  For some files   "browser": [${JSON.stringify(escapeGlob(file))}] in ${CONFIG_NAME}`;
  }
  return undefined;
}
