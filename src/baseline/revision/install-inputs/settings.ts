import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { isRecord } from '../../../core/util.js';
import { quietly } from '../../../project/files/paths.js';
import { type InstallInput, namesPackage, type SiteFiles } from './site-files.js';

const LINE_FILES = ['.npmrc', '.yarnrc', 'bunfig.toml'];
const YAML_FILES = ['.yarnrc.yml', 'pnpm-workspace.yaml'];
export const SETTINGS_FILES = [...LINE_FILES, ...YAML_FILES];
/** pnpm runs these during an install. */
export const HOOK_FILES = ['.pnpmfile.cjs', '.pnpmfile.mjs'];

const MANIFEST_FIELDS = [
  ...['overrides', 'resolutions', 'patchedDependencies'],
  ...['allowScripts', 'trustedDependencies', 'dependenciesMeta', 'installConfig'],
];
/** These say how packages are fetched, saved or reported on. The lock file fixes what they are. */
const HARMLESS =
  /^["']?([#;[/_@]|(npm)?(always-?auth|auth|registr|scopes|publish)|email|audit|fund|log|progress|update-|save-?|cache|store-?dir|enableTelemetry|engine-?strict|minimum-?release|min-release|yarn-?path|packages$)/i;

/** The package manager's settings, one by one. */
export function settingsOf(files: SiteFiles): InstallInput[] {
  const textOf = (name: string) => files.textOf(join(files.folder, name));
  const manifest = files.manifestIn(files.folder);
  const fields = Object.fromEntries(MANIFEST_FIELDS.map((field) => [field, manifest[field]]));
  return [
    ...LINE_FILES.flatMap((name) => linesOf(name, textOf(name))),
    ...YAML_FILES.flatMap((name) => entriesOf(files, name, readYaml(textOf(name)))),
    ...[fields, manifest.pnpm].flatMap((settings) => entriesOf(files, 'package.json', settings)),
  ];
}

/** Gives the text itself if it is not YAML. The parser is slow to load, and most runs have no use for it. */
function readYaml(text: string): unknown {
  if (text === '') return undefined;
  const yaml: typeof import('yaml') = createRequire(import.meta.url)('yaml');
  return quietly(() => yaml.parse(text, { logLevel: 'error' })) ?? text;
}

function linesOf(name: string, text: string): InstallInput[] {
  return text
    .split('\n')
    .map((line) => line.replace(/\s/g, ''))
    .filter((line) => line !== '' && !HARMLESS.test(line))
    .map((line) => ({ name, mark: line, shapes: () => true }));
}

/** These lists and maps are of something other than packages. */
const FOR_ALL_PACKAGES = /^(plugins|supportedArchitectures|installConfig|configDependencies)$|hoistPattern$/i;

/** An entry of a list or a map, such as an override, shapes the packages that it names. Any other setting shapes all. */
function entriesOf(files: SiteFiles, file: string, settings: unknown): InstallInput[] {
  if (!isRecord(settings)) return settings ? linesOf(file, String(settings)) : [];
  return Object.entries(settings)
    .filter(([key]) => !HARMLESS.test(key))
    .flatMap(([key, value]) =>
      leavesOf(value).flatMap((leaf) => {
        const mark = leaf.join(' ');
        const isForAll = typeof value !== 'object' || FOR_ALL_PACKAGES.test(key);
        const shapes = (packageName: string) => isForAll || namesPackage(mark, packageName);
        const named = resolve(files.folder, leaf.at(-1)?.replace(/^file:/, '') ?? '');
        const setting = { name: `${key} in ${file}`, mark, shapes };
        return files.has(named) ? [setting, files.inputOf(named, shapes)] : setting;
      }),
    );
}

/** Each plain value, after the keys that lead to it. */
function leavesOf(value: unknown): string[][] {
  if (Array.isArray(value)) return value.flatMap(leavesOf);
  if (isRecord(value))
    return Object.entries(value).flatMap(([key, inner]) => leavesOf(inner).map((leaf) => [key, ...leaf]));
  return value === undefined ? [] : [[String(value)]];
}
