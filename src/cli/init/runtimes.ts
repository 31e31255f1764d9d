// Which runtimes a workflow has jobs for.

import { join } from 'node:path';
import { DEFAULT_RUNTIME, isBrowser, isRuntimeName, RUNTIME_TITLES, type RuntimeName } from '../../core/runtime.js';
import { isFile } from '../../project/files/paths.js';
import { metricsOf, type Project } from '../../project/settings.js';
import type { Found } from '../../run/suite/find.js';

export interface GatedRuntime {
  name: RuntimeName;
  /** Its metrics file, from the root. */
  metrics: string;
  /** The settings choose it, so its commands need no `--runtime`. */
  isOwn: boolean;
  /** The settings give the path of its program, which `--runtime` with its name would override. */
  hasPath: boolean;
}

export type GatedRuntimes = [GatedRuntime, ...GatedRuntime[]];

/** A runtime that is no browser comes first. Where `browser` leaves it no file it is left out, since its jobs would fail. */
export function gatedRuntimesOf(project: Project, { files, ofOtherRuntime }: Found): GatedRuntimes {
  const { runtime: own, runtimeCommand, browser } = project.settings;
  const describe = (name: RuntimeName): GatedRuntime => ({
    name,
    metrics: metricsOf(project, name),
    isOwn: name === own,
    hasPath: name === own && !isRuntimeName(runtimeCommand),
  });
  if (browser.length === 0) return [describe(own)];

  const [first = 'chromium', ...others] = isBrowser(own) ? [own] : browsersWithBaseline(project);
  const browsers: GatedRuntimes = [describe(first), ...others.map(describe)];
  const [plain, plainFiles] = isBrowser(own) ? [DEFAULT_RUNTIME, ofOtherRuntime] : [own, files];
  return plainFiles.length > 0 ? [describe(plain), ...browsers] : browsers;
}

function browsersWithBaseline(project: Project): RuntimeName[] {
  const browsers = Object.keys(RUNTIME_TITLES).filter(isRuntimeName).filter(isBrowser);
  return browsers.filter((name) => isFile(join(project.root, metricsOf(project, name))));
}
