import { join } from 'node:path';
import { isRecord } from '../../core/util.js';
import { readLoosely } from '../../project/files/json.js';
import { ancestors, isWithin, portable } from '../../project/files/paths.js';
import { readText } from '../../project/files/read.js';

export interface NodeVersion {
  /** The file that names it, from the top. setup-node reads it in each job. */
  file?: string;
  /** For a host that cannot read that file: a major version, or the name of a long-term release. */
  version: string;
}

/** In the order in which they count. Each reader gives what its file says of Node. */
const SOURCES: [name: string, read: (path: string) => unknown][] = [
  ['.nvmrc', (path) => matchIn(path, /^\s*([^#\s]+)/m)],
  ['.node-version', (path) => matchIn(path, /^\s*([^#\s]+)/m)],
  ['.tool-versions', (path) => matchIn(path, /^node(?:js)?\s+(\S+)/m)],
  ['mise.toml', (path) => matchIn(path, /^node\s*=.*?["']([^"']+)/m)],
  ['package.json', versionInManifest],
];

/** The version that the project asks for, or else the one that runs this command. */
export function nodeVersionOf(root: string, top: string): NodeVersion {
  const running = String(Number.parseInt(process.versions.node, 10));
  const folders = ancestors(root).filter((folder) => isWithin(top, folder));
  for (const [name, read] of SOURCES) {
    for (const path of folders.map((folder) => join(folder, name))) {
      const wanted = read(path);
      if (typeof wanted === 'string') return { file: portable(top, path), version: imageTagOf(wanted) ?? running };
    }
  }
  return { version: running };
}

function matchIn(path: string, pattern: RegExp): string | undefined {
  return pattern.exec(readText(path, path) ?? '')?.[1];
}

function versionInManifest(path: string): unknown {
  const { volta, devEngines, engines } = readLoosely(path);
  const field = (object: unknown, key: string) => (isRecord(object) ? object[key] : undefined);
  const runtime = [field(devEngines, 'runtime')].flat().find((each) => field(each, 'name') === 'node');
  return field(volta, 'node') ?? field(runtime, 'version') ?? field(engines, 'node');
}

/** Undefined for a range over several major versions. */
function imageTagOf(wanted: string): string | undefined {
  if (wanted === 'lts/*') return 'lts';
  return /^lts\/([a-z]+)$/i.exec(wanted)?.[1]?.toLowerCase() ?? /^[v^~]?(\d+)(\.[\dx*]+)*$/.exec(wanted)?.[1];
}
