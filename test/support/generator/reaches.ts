// How the bench file gets at the cost.
import { type Files, specifierOf } from './parts.js';

/** Paths from the root, but for `root` itself. */
export interface Route {
  root: string;
  benchPath: string;
  /** The module that exports the cost. */
  entry: string;
  /** The file whose text holds the count, if there is one. */
  holder?: string;
}

export interface Reached {
  /** Statements of the bench file that define `cost()`, which may return a promise. */
  code: string;
  files?: Files;
  env?: Record<string, string>;
}

export interface Reach {
  partOf(route: Route): Reached;
  loadedBy: 'the bundler' | 'this process' | 'another process' | 'no one';
  /** Node 20 cannot require an ES module. */
  needsCommonJs?: boolean;
  /** It names the working folder by a path that no other tree has. */
  isAbsolute?: boolean;
}

const REQUIRE = "import { createRequire } from 'node:module'; const load = createRequire(import.meta.url);";
const CHILDREN = "import { execFileSync, execSync } from 'node:child_process';";
const PATHS = "import { fileURLToPath } from 'node:url';";

const urlOf = ({ benchPath }: Route, path: string) => `new URL('${specifierOf(benchPath, path)}', import.meta.url)`;
/** The bundler cannot tell what this comes to. */
const computed = ({ benchPath, entry }: Route) =>
  `${JSON.stringify(specifierOf(benchPath, entry).split('/'))}.join('/')`;

/** A script of the project that passes the cost to `send`. */
function script(path: string, { entry }: Route, send: string): Files {
  return { [path]: `import { cost } from '${specifierOf(path, entry)}';\n${send}\n` };
}
const command = (route: Route) => script('src/cli.mjs', route, 'console.log(String(cost()));');

export const REACHES: Record<string, Reach> = {
  import: {
    loadedBy: 'the bundler',
    partOf: ({ benchPath, entry }) => ({ code: `import { cost } from '${specifierOf(benchPath, entry)}';` }),
  },
  require: {
    loadedBy: 'the bundler',
    partOf: ({ benchPath, entry }) => ({ code: `const { cost } = require('${specifierOf(benchPath, entry)}');` }),
  },
  'import of a computed path': {
    loadedBy: 'this process',
    partOf: (route) => ({ code: `const { cost } = await import(${computed(route)});` }),
  },
  'require of a computed path': {
    loadedBy: 'this process',
    needsCommonJs: true,
    partOf: (route) => ({ code: `${REQUIRE} const { cost } = load(${computed(route)});` }),
  },
  'a path from PWD': {
    loadedBy: 'this process',
    needsCommonJs: true,
    partOf: ({ entry }) => ({ code: `${REQUIRE} const { cost } = load(process.env.PWD + '/${entry}');` }),
  },
  'a variable that holds an absolute path': {
    loadedBy: 'this process',
    isAbsolute: true,
    partOf: ({ root, entry }) => ({
      code: 'const { cost } = await import(process.env.COST_MODULE);',
      env: { COST_MODULE: `${root}/${entry}` },
    }),
  },
  'a worker': {
    loadedBy: 'another process',
    partOf: (route) => ({
      files: script('src/worker.mjs', route, "(await import('node:worker_threads')).parentPort.postMessage(cost());"),
      code: `import { once } from 'node:events'; import { Worker } from 'node:worker_threads';
        const cost = async () => (await once(new Worker(${urlOf(route, 'src/worker.mjs')}), 'message'))[0];`,
    }),
  },
  'a Node child process': {
    loadedBy: 'another process',
    partOf: (route) => ({
      files: command(route),
      code: `${CHILDREN} ${PATHS}
        const cost = () => Number(execFileSync(process.execPath, [fileURLToPath(${urlOf(route, 'src/cli.mjs')})]));`,
    }),
  },
  'a shell that starts Node': {
    loadedBy: 'another process',
    partOf: (route) => ({
      files: command(route),
      code: `${CHILDREN} const cost = () => Number(execSync('node src/cli.mjs | cat'));`,
    }),
  },
  'a shell that reads the file': {
    loadedBy: 'no one',
    partOf: ({ holder }) => ({ code: `${CHILDREN} const cost = () => Number(execSync('tr -cd 0-9 < ${holder}'));` }),
  },
  'another program that reads the file': {
    loadedBy: 'no one',
    partOf: (route) => ({
      code: `${CHILDREN} ${PATHS}
        const path = fileURLToPath(${urlOf(route, route.holder as string)});
        const cost = () => Number(execFileSync('grep', ['-oE', '[0-9]+', path]));`,
    }),
  },
};
