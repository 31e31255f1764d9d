import { dirname } from 'node:path';
import { readManifest } from '../../bundle/packages.js';
import { hashText, markOfFile, SHORT_HASH_DIGITS } from '../../files/hash.js';
import { installedIn } from '../../project/vitest/locate.js';
import type { Context } from '../context.js';
import type { BenchFile } from '../file.js';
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
