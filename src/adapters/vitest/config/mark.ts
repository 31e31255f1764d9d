import { dirname } from 'node:path';
import type { BenchFile } from '../../../bundle/bench-file.js';
import { hashText, SHORT_HASH_DIGITS } from '../../../core/hash.js';
import { markOfFile } from '../../../project/files/read.js';
import { readManifest } from '../../../project/packages.js';
import type { Context } from '../../../run/context.js';
import { installedIn } from './locate.js';
import { splitOf } from './settings.js';

/** Changes with what both sides of a pair get of today's config, secrets apart. Absent where they get nothing. */
export function markOfShared(
  { project: { root }, settings }: Context,
  { vitest, generated }: BenchFile,
): string | undefined {
  const { project, bundling, globals } = vitest ?? {};
  const dom = globals?.dom;
  const shared = [
    dom ? [dom.name, dom.options, readManifest(installedIn(dirname(dom.from), dom.name)).version] : [],
    project ? Object.entries(splitOf(root, project, settings.define).publicEnv).sort() : [],
    bundling?.setUpFiles ?? [],
    generated ? [generated, project?.configFiles.map(markOfFile).sort()] : [],
  ];
  return shared.some((part) => part.length > 0) ? hashText(JSON.stringify(shared), SHORT_HASH_DIGITS) : undefined;
}
