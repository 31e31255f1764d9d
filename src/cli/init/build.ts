import { inferBuild, neededToBundle, workspacesIn } from '../../baseline/output/needs.js';
import { Bundler } from '../../bundle/bundler.js';
import { Scratch } from '../../project/scratch.js';
import type { InferredBuild, Project } from '../../project/settings.js';
import { RUNTIMES } from '../../runtimes/table.js';

/** The build whose output these bench files import, where the settings name none. */
export async function buildOf({ root, settings }: Project, files: string[]): Promise<InferredBuild | undefined> {
  if (settings.build !== undefined || files.length === 0 || !workspacesIn(root).hasScripts) return undefined;
  const scratch = new Scratch(root);
  const bundler = new Bundler(root, settings, RUNTIMES[settings.runtime], scratch);
  try {
    return inferBuild(root, await neededToBundle(bundler, files));
  } finally {
    bundler.close();
    scratch.close();
  }
}
