import { dirname, join } from 'node:path';
import { transform } from 'esbuild';
import { readLoosely } from '../../project/files/json.js';
import { portable } from '../../project/files/paths.js';
import { packageOf } from '../../project/packages.js';
import { contentOf } from './content.js';

/** Stands in for all that is left out. Since it is CommonJS, any name may be imported through it. */
const LEFT_OUT = 'ratchet-bench-left-out.cjs';
const JAVASCRIPT = /\.[cm]?js$/;
/** As esbuild prints them. */
const RE_EXPORT = /^export (?:\{[^}]*\}|\*[^"\n]*) from "([^"\n]+)";\n/gm;
const EXPORT_LIST = /^export \{[^}]*\};$/m;

/** What bundles have read, by absolute path. */
export type Graph = Map<string, { used: boolean; imports: Record<string, string> }>;

/**
 * The texts that it takes to build the same bundles again, by absolute path, for the files of installed packages.
 * Comments are dropped. In a package without side effects, so is each module of which no bundle has any code.
 */
export async function shake(graph: Graph, textOf: typeof withoutComments): Promise<Map<string, string>> {
  const paths = [...graph.keys()].filter((path) => packageOf(path));
  const texts = new Map(await Promise.all(paths.map(async (path) => [path, await textOf(path)] as const)));
  const folders = new Set(paths.map(folderOf));
  const pure = new Set(
    [...folders].filter((folder) => readLoosely(join(folder, 'package.json')).sideEffects === false),
  );
  const dropped = new Set(
    paths.filter((path) => !graph.get(path)?.used && JAVASCRIPT.test(path) && pure.has(folderOf(path))),
  );
  keepBarrels(graph, texts, dropped);

  const needed = new Set<string>();
  for (const [path, { used, imports }] of graph) {
    if (dropped.has(path)) continue;
    const text = texts.get(path);
    const isBarrel = text !== undefined && !used && JAVASCRIPT.test(path) && pure.has(folderOf(path));
    const pruned = isBarrel
      ? text.replace(RE_EXPORT, (line, from) => (dropped.has(imports[from] ?? '') ? '' : line))
      : text;
    if (pruned !== text) texts.set(path, pruned + standIn(path));
    for (const [from, target] of Object.entries(imports))
      if (!isBarrel || pruned?.includes(`"${from}"`)) needed.add(target);
  }
  for (const path of dropped) {
    if (needed.has(path)) texts.set(path, standIn(path));
    else texts.delete(path);
  }
  for (const folder of new Set([...dropped].map(folderOf))) texts.set(join(folder, LEFT_OUT), 'module.exports = {};\n');
  return texts;
}

/** A module that only passes names on has no code in a bundle, but is needed to find the one that has. */
function keepBarrels(graph: Graph, texts: Map<string, string>, dropped: Set<string>): void {
  const passesOn = (path: string) => {
    const text = texts.get(path) ?? '';
    const imports = graph.get(path)?.imports ?? {};
    const sources = EXPORT_LIST.test(text)
      ? Object.keys(imports)
      : [...text.matchAll(RE_EXPORT)].map(([, from]) => from);
    return sources.some((from = '') => !dropped.has(imports[from] ?? ''));
  };
  for (let barrels = [...dropped].filter(passesOn); barrels.length > 0; barrels = [...dropped].filter(passesOn)) {
    for (const path of barrels) dropped.delete(path);
  }
}

function standIn(path: string): string {
  const leftOut = JSON.stringify(`./${portable(dirname(path), join(folderOf(path), LEFT_OUT))}`);
  return path.endsWith('.cjs') ? `module.exports = require(${leftOut});\n` : `export * from ${leftOut};\n`;
}

function folderOf(path: string): string {
  return packageOf(path)?.folder ?? '';
}

export async function withoutComments(path: string): Promise<string> {
  const text = contentOf(path) ?? '';
  if (!JAVASCRIPT.test(path)) return text;
  return transform(text, { logLevel: 'silent', charset: 'utf8' }).then(
    ({ code }) => code,
    () => text,
  );
}
