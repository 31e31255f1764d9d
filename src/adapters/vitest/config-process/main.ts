// The process in which a project's own vitest reads its config, and then runs its plugins for the bundler.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { messageOf } from '../../../core/errors.js';
import type { VitestService } from '../config/process.js';
import type { Project, Vite, VitestNode } from './api.js';
import { describeProject } from './describe.js';
import { OwnPlugins } from './plugins.js';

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
    (error) => send({ serial, error: messageOf(error) }),
  );
});
process.on('disconnect', () => process.exit());
