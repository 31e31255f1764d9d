// The process in which a project's own vitest reads its config, and then runs its plugins for the bundler.
import { AsyncLocalStorage } from 'node:async_hooks';
import { readFileSync, writeSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describeFailure } from '../config/failure.js';
import type { VitestService } from '../config/process.js';
import {
  type Container,
  describeProject,
  type Hook,
  type HookName,
  type Plugin,
  type Project,
  serverOf,
  type Vite,
  type VitestNode,
} from './describe.js';

const HOOKS: HookName[] = ['resolveId', 'load', 'transform'];
/** Plugins that come after these expect JavaScript. */
const COMPILERS = /^(vite:(esbuild|oxc|json)|builtin:(vite-json|vite-transform|oxc-runtime))$/;

/** The module that a request is about, and whether a plugin of the project's own has acted on it, or has thrown. */
const requests = new AsyncLocalStorage<{ hook: HookName; subject: string; own: boolean }>();
/** Projects can share a plugin. */
const prepared = new WeakSet<Plugin>();

/**
 * Runs a project's own plugins in Vite's container, so that they get the context and the order that they expect. What
 * Vite and vitest would do to a module besides is switched off: that is the bundler's work.
 */
class OwnPlugins {
  readonly names: string[];
  readonly #container: Container;
  readonly #options: { ssr: boolean };
  readonly #register: (id: string) => Promise<unknown>;
  #started: Promise<void> | undefined;

  constructor(project: Project, builtIn: Set<string>, ssr: boolean) {
    const server = serverOf(project);
    const environment = server.environments?.[ssr ? 'ssr' : 'client'];
    const plugins = environment?.plugins ?? server.config.plugins;
    const isOwn = ({ name }: Plugin) => !builtIn.has(name) && !/^(vitest|builtin)(:|$)/.test(name);
    this.names = plugins
      .filter((plugin) => isOwn(plugin) && HOOKS.some((hook) => plugin[hook]))
      .map(({ name }) => name);
    this.#container = (environment ?? server).pluginContainer;
    this.#options = { ssr };
    this.#register = (id) => (environment ?? server).moduleGraph.ensureEntryFromUrl(id, ssr).catch(() => {});
    for (const plugin of plugins.filter((given) => !prepared.has(given))) {
      prepared.add(plugin);
      if (isOwn(plugin)) for (const hook of HOOKS) wrap(plugin, hook, (handler) => watched(hook, handler));
      else if (!COMPILERS.test(plugin.name)) for (const hook of HOOKS.slice(1)) wrap(plugin, hook, () => () => null);
    }
  }

  async resolve(specifier: string, importer: string) {
    const { value, own } = await this.#ask('resolveId', specifier, () =>
      this.#container.resolveId(specifier, importer, this.#options).catch(unlessOfVite),
    );
    return value && !value.external ? { id: value.id, own } : null;
  }

  async load(id: string): Promise<string | null> {
    await this.#register(id);
    const { value, own } = await this.#ask('load', id, () => this.#container.load(id, this.#options));
    return own ? codeOf(value) : null;
  }

  async transform(code: string, id: string, isLoaded: boolean): Promise<string | null> {
    const { value, own } = await this.#ask('transform', id, () => this.#container.transform(code, id, this.#options));
    return own || isLoaded ? value.code : null;
  }

  async #ask<T>(hook: HookName, subject: string, work: () => Promise<T>) {
    this.#started ??= this.#container.buildStart({});
    await this.#started;
    const request = { hook, subject, own: false };
    const value = await requests.run(request, work);
    return { value, own: request.own };
  }
}

/** Vite throws for a package that is not built. The bundler reports that itself, and knows the mend. */
function unlessOfVite(error: unknown): null {
  if (requests.getStore()?.own) throw error;
  return null;
}

function wrap(plugin: Plugin, name: HookName, replace: (handler: Hook) => Hook): void {
  const hook = plugin[name];
  if (hook) plugin[name] = typeof hook === 'function' ? replace(hook) : { ...hook, handler: replace(hook.handler) };
}

function watched(hook: HookName, handler: Hook): Hook {
  return async function (...given) {
    const request = requests.getStore();
    let result: unknown;
    try {
      result = await handler.apply(this, given);
    } catch (error) {
      if (request) request.own = true;
      throw error;
    }
    const [first, second] = given;
    const isAsked = request?.hook === hook && request.subject === (hook === 'transform' ? second : first);
    const acted = hook === 'resolveId' ? !!result : ![null, first].includes(codeOf(result));
    if (isAsked && acted) request.own = true;
    return result;
  };
}

function codeOf(result: unknown): string | null {
  const code = typeof result === 'object' ? (result as { code?: unknown } | null)?.code : result;
  return code === undefined || code === null ? null : String(code);
}

const plugins: OwnPlugins[] = [];
const pluginsOf = (project: number) => plugins[project] as OwnPlugins;

const service: VitestService = {
  async open({ vitest, config }) {
    // As vitest's command sets them, before it reads a config.
    Object.assign(process.env, { TEST: 'true', VITEST: 'true', NODE_ENV: process.env.NODE_ENV ?? 'test' });
    const before = { ...process.env };
    const { createVitest } = await importEntry<VitestNode>(vitest, './node');
    const options = { config, run: true, watch: false, api: false, benchmarkOnly: true };
    const opened = await createVitest('benchmark', options, { logLevel: 'silent', server: { watch: null } });
    const exported = Object.fromEntries(Object.entries(process.env).filter(([name, value]) => before[name] !== value));
    const builtIn = await builtInPlugins(vitest);
    // A file is run once, by the first project that has it.
    const inBrowser = ({ config }: Project) => Number(!!config.browser?.enabled);
    const projects = opened.projects.toSorted((a, b) => inBrowser(a) - inBrowser(b));
    for (const project of projects)
      plugins.push(new OwnPlugins(project, builtIn, !['jsdom', 'happy-dom'].includes(project.config.environment)));
    return Promise.all(
      projects.map(async (project, index) => ({
        ...(await describeProject(project, exported)),
        plugins: pluginsOf(index).names,
      })),
    );
  },
  resolve: ({ project, specifier, importer }) => pluginsOf(project).resolve(specifier, importer),
  load: ({ project, id }) => pluginsOf(project).load(id),
  transform: ({ project, id, code, isLoaded }) => pluginsOf(project).transform(code, id, isLoaded),
};

/** A name does not tell: many plugins of others start with `vite:` too. */
async function builtInPlugins(vitest: string): Promise<Set<string>> {
  const folder = dirname(createRequire(join(vitest, 'package.json')).resolve('vite/package.json'));
  const { resolveConfig } = await importEntry<Vite>(folder, '.');
  const bare = await resolveConfig({ configFile: false, envFile: false, logLevel: 'silent' }, 'serve');
  return new Set([...bare.plugins.map(({ name }) => name), 'vite:optimized-deps', 'vite:pre-alias']);
}

async function importEntry<Module>(folder: string, entry: string): Promise<Module> {
  const { exports } = await import('resolve.exports');
  const [path = ''] = exports(JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')), entry) || [];
  return import(pathToFileURL(join(folder, path)).href);
}

// vitest and plugins take `process.send` for a sign that they run in a worker of theirs.
const send = process.send?.bind(process) as (reply: object) => void;
process.send = undefined;
process.on('message', ({ serial, command, given }: { serial: number; command: keyof VitestService; given: never }) => {
  service[command](given).then(
    (value) => send({ serial, value }),
    (error) => send({ serial, error: describeFailure(error) }),
  );
});
// Node's own report would end in a stack and its version. The runner shows the last lines that were printed.
process.on('uncaughtException', (error) => {
  writeSync(2, `\n${describeFailure(error)}\n`);
  process.exit(1);
});
process.on('disconnect', () => process.exit());
