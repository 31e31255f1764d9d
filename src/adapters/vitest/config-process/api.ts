// The little that is used of vitest 1 to 5 and of Vite 5 to 8. The project's own are loaded, so none is imported.

export type Hook = (this: unknown, ...given: unknown[]) => unknown;
export type HookName = 'resolveId' | 'load' | 'transform';
export type Plugin = { name: string } & Partial<Record<HookName, Hook | { handler: Hook }>>;
type Code = string | { code?: string } | null | undefined;

export interface Container {
  buildStart(options: object): Promise<void>;
  resolveId(specifier: string, importer: string, options: object): Promise<{ id: string; external?: boolean } | null>;
  load(id: string, options: object): Promise<Code>;
  transform(code: string, id: string, options: object): Promise<{ code: string }>;
}

interface Resolving {
  conditions?: string[];
  extensions?: string[];
}

export interface ViteConfig {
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
