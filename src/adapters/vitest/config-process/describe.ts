import { resolve } from 'node:path';
import type { Alias, Jsx } from '../../../core/bundling.js';
import type { VitestProject } from '../config/process.js';

// The little that is used of vitest 1 to 5 and of Vite 5 to 8. The project's own are loaded, so none is imported.

export type Hook = (this: unknown, ...given: unknown[]) => unknown;
export type HookName = 'resolveId' | 'load' | 'transform';
export type Plugin = { name: string } & Partial<Record<HookName, Hook | { handler: Hook }>>;

export interface Container {
  buildStart(options: object): Promise<void>;
  resolveId(specifier: string, importer: string, options: object): Promise<{ id: string; external?: boolean } | null>;
  load(id: string, options: object): Promise<unknown>;
  transform(code: string, id: string, options: object): Promise<{ code: string }>;
}

interface Resolving {
  conditions?: string[];
  extensions?: string[];
}

interface ViteConfig {
  configFile?: string;
  configFileDependencies: string[];
  plugins: Plugin[];
  define?: Record<string, unknown>;
  env: Record<string, unknown>;
  resolve: Resolving & { alias: { find: string | RegExp; replacement: unknown }[] };
  ssr?: { resolve?: Resolving };
  esbuild?: false | Partial<Record<'jsx' | 'jsxFactory' | 'jsxFragment' | 'jsxImportSource' | 'jsxInject', string>>;
  oxc?:
    | false
    | {
        jsx?: string | Partial<Record<'runtime' | 'pragma' | 'pragmaFrag' | 'importSource', string>>;
        jsxInject?: string;
      };
}

interface ViteServer {
  config: ViteConfig;
  pluginContainer: Container;
  /** From Vite 6. */
  environments?: Record<string, { pluginContainer: Container; plugins: Plugin[]; moduleGraph: ModuleGraph }>;
  moduleGraph: ModuleGraph;
}

interface ModuleGraph {
  ensureEntryFromUrl(url: string, ssr?: boolean): Promise<unknown>;
}

export interface Project {
  /** `server` up to vitest 2. */
  vite?: ViteServer;
  server: ViteServer;
  config: {
    root: string;
    defines?: Record<string, unknown>;
    /** From vitest 5: the defines that are not JSON, or have a dot in their name. */
    _scriptDefines?: Record<string, unknown>;
    env?: Record<string, unknown>;
    setupFiles: string[];
    environment: string;
    environmentOptions?: Record<string, object>;
    browser?: { enabled?: boolean };
  };
  /** A list in vitest 1. */
  globTestFiles(): Promise<string[] | { testFiles: string[] }>;
}

export interface VitestNode {
  createVitest(mode: string, options: object, overrides: object): Promise<{ projects: Project[] }>;
}

export interface Vite {
  resolveConfig(config: object, command: string): Promise<ViteConfig>;
}

export function serverOf(project: Project): ViteServer {
  return project.vite ?? project.server;
}

/** The runner gives these their values, whatever the config. */
const NOT_OF_THE_CONFIG = ['MODE', 'BASE_URL', 'DEV', 'PROD', 'SSR'];
const USUAL_CONDITIONS = ['node', 'module', 'import', 'default', 'vitest'];

/** `exported` is what loading the config has put in the environment, where vitest's workers would inherit it. */
export async function describeProject(
  project: Project,
  exported: Record<string, unknown>,
): Promise<Omit<VitestProject, 'plugins'>> {
  const { config } = project;
  const vite = serverOf(project).config;
  const found = await project.globTestFiles();
  const inherited = Object.entries({ ...exported, ...vite.env }).filter(([name]) => !NOT_OF_THE_CONFIG.includes(name));
  const env = [...inherited, ...Object.entries(config.env ?? {})].filter(([, value]) => value !== undefined);
  return {
    root: resolve(config.root),
    configFiles: [...new Set([vite.configFile || [], vite.configFileDependencies].flat().map((path) => resolve(path)))],
    benchFiles: (Array.isArray(found) ? found : found.testFiles).map((path) => resolve(path)),
    alias: aliasesOf(vite),
    define: definesOf(project),
    env: Object.fromEntries(env.map(([name, value]) => [name, String(value)])),
    conditions: conditionsOf(vite),
    extensions: vite.resolve.extensions ?? [],
    jsx: jsxOf(vite),
    defaultJsxRuntime: vite.oxc ? 'automatic' : 'classic',
    setUpFiles: config.setupFiles.map((path) => resolve(path)),
    environment: config.environment,
    environmentOptions: config.environmentOptions ?? {},
  };
}

function aliasesOf({ resolve: { alias } }: ViteConfig): Alias[] {
  return alias.flatMap(({ find, replacement }) => {
    if (typeof replacement !== 'string' || String(find).includes('@vite\\/')) return [];
    return typeof find === 'string' ? { find, replacement } : { find: find.source, flags: find.flags, replacement };
  });
}

/** vitest moves those that are JSON out of Vite's config. */
function definesOf(project: Project): Record<string, string> {
  const left = Object.entries({ ...serverOf(project).config.define, ...project.config._scriptDefines });
  const moved = Object.entries(project.config.defines ?? {});
  const all = [
    ...left.map(([name, value]) => [name, typeof value === 'string' ? value : JSON.stringify(value)]),
    ...moved.map(([name, value]) => [name, JSON.stringify(value)]),
  ];
  return Object.fromEntries(all.filter(([name, value]) => value !== undefined && value !== name));
}

function conditionsOf({ resolve: { conditions = [] }, ssr }: ViteConfig): string[] {
  const all = new Set([...conditions, ...(ssr?.resolve?.conditions ?? [])]);
  const mode = process.env.NODE_ENV === 'production' ? 'production' : 'development';
  return [...all].filter((name) => !USUAL_CONDITIONS.includes(name)).map((name) => (name.includes('|') ? mode : name));
}

/** Vite 8 compiles with oxc, and the earlier ones with esbuild. */
function jsxOf({ esbuild, oxc }: ViteConfig): Jsx {
  const ofEsbuild = esbuild || {};
  const { jsx, jsxInject } = oxc || {};
  const given = typeof jsx === 'object' ? jsx : {};
  const runtimes: Record<string, Jsx['runtime']> = { automatic: 'automatic', classic: 'classic', transform: 'classic' };
  return {
    runtime: runtimes[given.runtime ?? ofEsbuild.jsx ?? ''],
    factory: given.pragma ?? ofEsbuild.jsxFactory,
    fragment: given.pragmaFrag ?? ofEsbuild.jsxFragment,
    importSource: given.importSource ?? ofEsbuild.jsxImportSource,
    inject: jsxInject ?? ofEsbuild.jsxInject,
  };
}
