// What the tables of the generator give, and how those parts become the files of one project.
import { posix } from 'node:path';

/** By path from the root. A value that is no text is written as JSON. */
export type Files = Record<string, unknown>;

export interface Package {
  version: string;
  files?: Files;
}

/** One table's share of a project. */
export interface Part {
  files?: Files;
  /** Keys of package.json. */
  manifest?: object;
  /** Keys of .benchrc.json. */
  settings?: object;
  /** Dependencies by name. Each is listed, locked, and vendored in registry/. */
  packages?: Record<string, Package>;
  /** Further entries of the lock file. */
  locked?: object;
  /** A shell command that ends the install. */
  afterInstall?: string;
  /** A line of .gitignore. */
  ignored?: string;
}

/** Writes the modules of a project in one format. Each module exports `cost()`, which returns a count. */
export interface Syntax {
  ext: string;
  /** A module whose cost is this expression, in which `fs`, `http` and `here(path)` are in scope. */
  module(expression: string | number): string;
  /** A module that passes on the cost of another. */
  forward(specifier: string): string;
}

/** A module gets only what it uses, since one that imports nothing takes another way through the product. */
function preludeFor(expression: string | number, lines: Record<string, string>): string {
  const used = Object.entries(lines).filter(([use]) => String(expression).includes(use));
  return used.map(([, line]) => `${line}\n`).join('');
}

const ESM_PRELUDE = {
  'fs.': "import fs from 'node:fs';",
  'http.': "import http from 'node:http';",
  'here(': 'const here = (path) => new URL(path, import.meta.url);',
};
const COMMONJS_PRELUDE = {
  'fs.': "const fs = require('node:fs');",
  'http.': "const http = require('node:http');",
  'here(': "const here = (path) => require('node:path').join(__dirname, path);",
};

export const SYNTAXES: Record<string, Syntax> = {
  'ES modules': {
    ext: 'mjs',
    module: (expression) => `${preludeFor(expression, ESM_PRELUDE)}export const cost = () => ${expression};\n`,
    forward: (specifier) => `export { cost } from '${specifier}';\n`,
  },
  CommonJS: {
    ext: 'cjs',
    module: (expression) => `${preludeFor(expression, COMMONJS_PRELUDE)}exports.cost = () => ${expression};\n`,
    forward: (specifier) => `exports.cost = require('${specifier}').cost;\n`,
  },
};

/** The specifier of the file at `to`, in the file at `from`. */
export function specifierOf(from: string, to: string): string {
  const path = posix.relative(posix.dirname(from), to);
  return path.startsWith('../') ? path : `./${path}`;
}

/** Installs without a network, in today's folder and in a revision's alike. */
export function installCommandOf(parts: Part[]): string {
  const further = parts.flatMap(({ afterInstall }) => afterInstall ?? []);
  return ['rm -rf node_modules', 'cp -R registry node_modules', ...further].join(' && ');
}

/** The text of each file. Where two parts give the same file, key or package, the later one holds. */
export function filesOf(parts: Part[]): Record<string, string> {
  const merged = (key: keyof Part) => Object.assign({}, ...parts.map((part) => part[key]));
  const files: Files = merged('files');
  const manifest = merged('manifest');
  const devDependencies: Record<string, string> = {};
  const locked = merged('locked');
  for (const [name, { version, files: own }] of Object.entries<Package>(merged('packages'))) {
    devDependencies[name] = version;
    locked[`node_modules/${name}`] = { version, resolved: `${name}-${version}.tgz` };
    files[`registry/${name}/package.json`] = { name, version };
    for (const [path, contents] of Object.entries(own ?? {})) files[`registry/${name}/${path}`] = contents;
  }
  files['package.json'] = { name: 'app', ...manifest, devDependencies };
  files['package-lock.json'] = { lockfileVersion: 3, packages: { '': { name: 'app', devDependencies }, ...locked } };
  files['.benchrc.json'] = { install: installCommandOf(parts), ...merged('settings') };
  files['.gitignore'] = ['node_modules', ...parts.flatMap(({ ignored }) => ignored ?? []), ''].join('\n');
  const textOf = (contents: unknown) => (typeof contents === 'string' ? contents : JSON.stringify(contents, null, 2));
  return Object.fromEntries(Object.entries(files).map(([path, contents]) => [path, textOf(contents)]));
}
