import { portable } from '../files/paths.js';
import { CONFIG_NAME } from '../project/config.js';
import { mappingOf } from '../project/deno.js';

const OF_A_REGISTRY = /^(npm|jsr):\/?((?:@[^/]+\/)?[^/@]+)(@[^/]+)?/;
const INSTALLERS: Record<string, string> = { npm: 'npm install', jsr: 'npx jsr add' };

export const NO_URL_IMPORTS =
  'Node cannot import a URL. Run with --runtime deno, or import a package or a file in its place.';

/** The mend for an import that only Deno resolves: `npm:`, `jsr:`, or a name in the `imports` of `deno.json`. */
export function adviceOnDenoImport(root: string, from: string, specifier: string): string | undefined {
  const named = OF_A_REGISTRY.exec(specifier)?.[0];
  if (named) return toInstall(named, named);
  const mapping = mappingOf(from, specifier);
  if (!mapping) return undefined;
  const { name, target, isLocal } = mapping;
  if (OF_A_REGISTRY.test(target)) return toInstall(name, target);
  if (!isLocal) return `deno.json makes ${name} a URL. ${NO_URL_IMPORTS}`;
  return `deno.json is read only with --runtime deno. ${toAlias(name, `./${portable(root, target)}`)}`;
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
