import type { Settings } from '../../../project/settings.js';
import { VitestConfigs } from './configs.js';

const byRoot = new Map<string, VitestConfigs>();

/** The vitest configs of the tree at `root`, kept for the run. Their `notes` belong in its report. */
export function vitestConfigs(root: string, settings: Settings): VitestConfigs {
  if (!byRoot.has(root)) byRoot.set(root, new VitestConfigs(root, settings));
  return byRoot.get(root) as VitestConfigs;
}

/** Ends the processes of every tree. */
export function closeVitestConfigs(): void {
  for (const configs of byRoot.values()) configs.close();
  byRoot.clear();
}

/** The absolute paths of the files under `root` that `vitest bench` would run. None where there is no config. */
export function vitestBenchFiles(root: string, settings: Settings): Promise<string[]> {
  return vitestConfigs(root, settings).benchFiles();
}
