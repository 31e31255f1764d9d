import { join, resolve } from 'node:path';
import { isUnder } from '../bundle/packages.js';
import { isRecord } from '../files/json.js';
import { ancestors, portable } from '../files/paths.js';
import { CONFIG_NAME } from '../project/config.js';
import { readLoosely } from '../project/tsconfig.js';

const OF_A_REGISTRY = /^(npm|jsr):\/?((?:@[^/]+\/)?[^/@]+)(@[^/]+)?/;
const INSTALLERS: Record<string, string> = { npm: 'npm install', jsr: 'npx jsr add' };

export const NO_URL_IMPORTS = 'Node cannot import a URL. Import a package or a file in its place.';

/** The mend for an import that only Deno resolves: `npm:`, `jsr:`, or a name in the `imports` of `deno.json`. */
export function adviceOnDenoImport(root: string, from: string, specifier: string): string | undefined {
  const named = OF_A_REGISTRY.exec(specifier)?.[0];
  if (named) return toInstall(named, named);
  for (const folder of ancestors(from)) {
    const entry = importMapIn(folder).find(([name]) => isUnder(specifier, name));
    if (!entry) continue;
    const [name, target] = entry;
    if (OF_A_REGISTRY.test(target)) return toInstall(name, target);
    if (!target.startsWith('.')) return `deno.json makes ${name} a URL. ${NO_URL_IMPORTS}`;
    return `deno.json is not read. ${toAlias(name, `./${portable(root, resolve(folder, target))}`)}`;
  }
  return undefined;
}

/** The longest name first, and none with the slash that stands for a folder. */
function importMapIn(folder: string): [string, string][] {
  const imports = ['deno.json', 'deno.jsonc'].map((file) => readLoosely(join(folder, file)).imports).find(isRecord);
  return Object.entries(imports ?? {})
    .map(([name, target]): [string, string] => [name.replace(/\/$/, ''), String(target)])
    .sort(([a], [b]) => b.length - a.length);
}

function toInstall(name: string, target: string): string {
  const [whole = '', registry = '', packageName = '', range = ''] = OF_A_REGISTRY.exec(target) ?? [];
  const install = `Node needs ${packageName} in node_modules. Run ${INSTALLERS[registry]} "${packageName}${range}".`;
  const installedAs = packageName + target.slice(whole.length).replace(/\/$/, '');
  return name === installedAs ? install : `${install} ${toAlias(name, installedAs)}`;
}

function toAlias(name: string, target: string): string {
  return `Set in ${CONFIG_NAME}:\n  "alias": { "${name}": "${target}" }`;
}
