import { isBuiltin } from 'node:module';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { type BuildFailure, type BuildOptions, build, type Message, type Metafile } from 'esbuild';
import { UserError } from '../core/errors.js';
import { getOrInsert } from '../core/util.js';
import { CONFIG_NAME } from '../project/config.js';
import { DenoConfigs } from '../project/deno.js';
import { inNodeModules, namesInNodeModules, packageImportOf } from '../project/deno-packages.js';
import { readLoosely } from '../project/files/json.js';
import { ancestors, findUp, portable } from '../project/files/paths.js';
import { isBuildOutput } from '../project/git.js';
import { MissingBindingError } from '../project/native.js';
import { addCommandOf, buildCommandOf, packageManagerOf } from '../project/package-manager.js';
import { installedFor, packageOf, readManifest } from '../project/packages.js';
import type { Settings } from '../project/settings.js';

export interface Attempt {
  errors: Message[];
  warnings: Message[];
  metafile?: Metafile;
  outputFiles?: { path: string; text: string }[];
}

export async function attemptBuild(options: BuildOptions): Promise<Attempt> {
  try {
    return await build(options);
  } catch (error) {
    const { errors, warnings = [] } = error as Partial<BuildFailure>;
    if (!errors) throw error;
    // esbuild passes on what a plugin has thrown as the `detail` of a message.
    const missing = errors.find(({ detail }) => detail instanceof MissingBindingError);
    if (missing) throw missing.detail;
    return { errors: errors.map(atItsImport), warnings };
  }
}

/** esbuild places what a plugin has thrown by its stack. Where the user's file is at fault, its import is the place. */
function atItsImport(error: Message): Message {
  if (!(error.detail instanceof UserError) && !(error.detail instanceof Error && 'syscall' in error.detail))
    return error;
  return { ...error, location: error.notes.find(({ text }) => text.endsWith('by this import'))?.location ?? null };
}

/** `unread` are files that the bundle depends on, though it has nothing of them. */
export function graphOf(metafile: Metafile, unread: Iterable<string> = []) {
  const { inputs } = metafile;
  return {
    inputs: [...new Set([...Object.keys(inputs), ...unread])],
    used: usedIn(metafile),
    imports: Object.fromEntries(Object.entries(inputs).map(([path, input]) => [path, targetsOf(input)])),
  };
}

/** The inputs of which some code is left after tree-shaking. */
export function usedIn({ outputs }: Metafile): string[] {
  const sizes = Object.values(outputs).flatMap((output) => Object.entries(output.inputs));
  return sizes.filter(([, { bytesInOutput }]) => bytesInOutput > 0).map(([path]) => path);
}

/** These inputs and all that they import, each after its own imports, as esbuild lists them. */
export function inputsBehind({ inputs }: Metafile, ...starts: string[]): string[] {
  const seen = new Set<string>();
  const ordered: string[] = [];
  const visit = (input: string) => {
    if (seen.has(input) || !inputs[input]) return;
    seen.add(input);
    for (const { path, external } of inputs[input].imports) if (!external) visit(path);
    ordered.push(input);
  };
  for (const start of starts) visit(start);
  return ordered;
}

type Input = Metafile['inputs'][string];

/** The bundles of one batch share these, which keeps a large suite small in memory. */
const targets = new WeakMap<Input, Record<string, string>>();

function targetsOf(input: Input): Record<string, string> {
  return getOrInsert(targets, input, () =>
    Object.fromEntries(input.imports.map(({ original, path }) => [original ?? path, path])),
  );
}

interface Unresolved {
  specifier: string;
  /** From the root. */
  importer: string;
}

/** A build that failed. `imports` are those among its causes that lead nowhere. */
export class BuildError extends UserError {
  readonly imports: Unresolved[];

  constructor(message: string, errors: Message[]) {
    super(message);
    this.imports = errors.flatMap(({ text, location }) => {
      const specifier = /^Could not resolve "(.*?)"/.exec(text)?.[1];
      return specifier && location ? [{ specifier, importer: location.file }] : [];
    });
  }
}

/** The import that an error of esbuild's says leads nowhere. */
export function unresolvedIn({ text }: Message): string | undefined {
  return /^Could not resolve "(.*)"$/.exec(text)?.[1];
}

interface Project {
  root: string;
  settings: Pick<Settings, 'build'>;
}

const DEPENDENCY_FIELDS = ['dependencies', 'devDependencies', 'peerDependencies', 'optionalDependencies'];

/** For imports that lead nowhere, the one thing that mends each. */
export function adviceOnImports(project: Project, imports: Unresolved[]): string[] {
  const lines = new Set(imports.flatMap((unresolved) => adviceOn(project, unresolved) ?? []));
  return [...lines];
}

function adviceOn(project: Project, { specifier, importer }: Unresolved): string | undefined {
  const { root } = project;
  const from = dirname(resolve(root, importer));
  if (isBuiltin(specifier))
    return `${importer} imports ${specifier}, which is a part of Node and not of a browser. In ${CONFIG_NAME}, take the bench file out of "browser", or give the import an "alias".`;
  if (packageOf(join(from, 'file'))) return undefined;
  if (/^[./]/.test(specifier)) {
    const target = resolve(from, specifier);
    const owner = findUp(target, 'package.json');
    const isUnbuilt =
      owner &&
      (owner === target ||
        [target, `${target}.js`, join(target, 'index.js')].some((path) => isBuildOutput(root, path)));
    return isUnbuilt ? toBuild(project, owner) : undefined;
  }

  if (/^bun(:|$)/.test(specifier)) return `${specifier} is a part of Bun. Run with --runtime bun.`;

  const name = /^(@[^/]+\/)?[^/]*/.exec(specifier)?.[0] ?? '';
  const manifests = ancestors(from).map((folder) => ({ folder, manifest: readLoosely(join(folder, 'package.json')) }));
  const own = manifests.find(({ manifest }) => manifest.name === name || (name.startsWith('#') && manifest.imports));
  const installed = installedFor(from, name);
  if (installed) return packageOf(join(installed, 'file')) ? undefined : toBuild(project, installed);

  const declarer = manifests.find(({ manifest }) => DEPENDENCY_FIELDS.some((field) => name in Object(manifest[field])));
  if (own && !declarer)
    return own.manifest.exports || name.startsWith('#')
      ? toBuild(project, own.folder)
      : toAliasOfItself(name, portable(root, own.folder));
  if (!declarer)
    return (
      adviceOnDenoImport(root, resolve(root, importer), specifier) ??
      `No package.json lists ${name}. Install it. If the name stands for a file, add it to "alias" in ${CONFIG_NAME}.`
    );
  const place = declarer.folder === root ? '' : ` in ${portable(root, declarer.folder)}`;
  return `${name} is not installed. Run ${packageManagerOf(declarer.folder).command} install${place}.`;
}

function toBuild({ root, settings }: Project, folder: string): string {
  if (settings.build !== undefined)
    return `That is build output, which the build did not make. Check the path, or set "build" in ${CONFIG_NAME} to a command that makes it.`;
  return `That is build output. Say how it is made, in ${CONFIG_NAME}:\n  "build": "${buildCommandOf(root, folder)}"`;
}

/** A package can import itself only through `exports`. */
function toAliasOfItself(name: string, folder: string): string {
  return `${name} is this package itself, and its package.json has no "exports". Say where it is, in ${CONFIG_NAME}:\n  "alias": { "${name}": "./${folder}" }`;
}

export const NO_URL_IMPORTS =
  'Node cannot import a URL. Run with --runtime deno, or import a package or a file in its place.';

/** The mend for an import in Deno's style: `npm:`, `jsr:`, or a name that `deno.json` gives a meaning. */
function adviceOnDenoImport(root: string, importer: string, specifier: string): string | undefined {
  const mapped = new DenoConfigs().resolve(importer, specifier);
  if (mapped?.member && !mapped.target)
    return `${specifier} is not among the "exports" of ${portable(root, mapped.member)}.`;
  const target = mapped?.target ?? specifier;
  if (mapped && isAbsolute(target))
    return `deno.json maps ${specifier} to ${portable(root, target)}, which does not exist.`;
  if (mapped && /^https?:/.test(target)) return `deno.json maps ${specifier} to a URL. ${NO_URL_IMPORTS}`;

  const wanted = packageImportOf(target);
  if (!wanted?.registry) return undefined;
  const { registry, name, range, subpath } = wanted;
  const from = dirname(importer);
  if (inNodeModules(from, wanted)) return `The installed ${name} does not export ".${subpath}".`;
  const other = namesInNodeModules(wanted)
    .map((each) => installedFor(from, each))
    .find(Boolean);
  const problem = other
    ? `${name} is installed in version ${readManifest(other).version}, which is not in the range ${range}.`
    : `${name} is not installed.`;
  return `${problem} Run ${addCommandOf(root, registry)} "${range ? `${name}@${range}` : name}", or use --runtime deno.`;
}
