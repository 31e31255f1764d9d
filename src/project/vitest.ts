import type { Settings } from './settings.js';
import { VitestConfigs } from './vitest/configs.js';

/** A run has one object of settings. */
const ofRuns = new WeakMap<Settings, VitestConfigs>();

/** Today's vitest configs, for the run that has these settings. Their `notes` belong in its report. */
export function vitestConfigs(root: string, settings: Settings): VitestConfigs {
  if (!ofRuns.has(settings)) ofRuns.set(settings, new VitestConfigs(root, settings));
  return ofRuns.get(settings) as VitestConfigs;
}

/** The absolute paths of the files under `root` that `vitest bench` would run. None where there is no config. */
export function vitestBenchFiles(root: string, settings: Settings): Promise<string[]> {
  return vitestConfigs(root, settings).benchFiles();
}
