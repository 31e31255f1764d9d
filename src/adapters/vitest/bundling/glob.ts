import { dirname, isAbsolute, join, resolve } from 'node:path';
import fastGlob from 'fast-glob';
import type { CallExpression } from 'oxc-parser';
import { UserError } from '../../../core/errors.js';
import { edited, replacement, withLead } from '../../../core/text-edits.js';
import { portable } from '../../../project/files/paths.js';
import { parse } from '../../../project/syntax.js';
import { constantOf, nodesIn } from './syntax.js';

interface GlobSite {
  /** What a pattern that starts with `/` is relative to. */
  root: string;
  /** The path for a pattern that starts with an alias. */
  unalias(pattern: string): string | undefined;
  /** Whether a file belongs to the version of the project that is being bundled. */
  isPresent(path: string): boolean;
}

interface Options {
  eager?: boolean;
  import?: string;
  query?: string | Record<string, string>;
  as?: string;
  base?: string;
  exhaustive?: boolean;
  caseSensitive?: boolean;
}

/**
 * Replaces each `import.meta.glob(...)` with imports of the files that it matches, as Vite does. With a
 * `fault`, it throws that instead.
 */
export function withGlobs(path: string, text: string, site: GlobSite, fault?: string): string {
  const tree = parse(path, text);
  const calls = (tree ? nodesIn(tree) : []).filter(
    (node): node is CallExpression =>
      node.type === 'CallExpression' && text.slice(node.callee.start, node.callee.end) === 'import.meta.glob',
  );
  const imports: string[] = [];
  const edits = calls.map((call) => {
    if (fault)
      return replacement(text, call, `Object.assign((() => { throw new Error(${JSON.stringify(fault)}); })()`, ')');
    const { patterns, options } = argumentsOf(call);
    const { query, name } = importOf(options);
    const fields = matchesOf(path, patterns, options, site).map(({ key, file }) => {
      const specifier = JSON.stringify(dotted(portable(dirname(path), file)) + query);
      const pick = name ? `.then((module) => module[${JSON.stringify(name)}])` : '';
      if (!options.eager) return `${JSON.stringify(key)}: () => import(${specifier})${pick}`;
      const local = `__glob${imports.length}`;
      imports.push(`import ${name ? `{ ${JSON.stringify(name)} as ${local} }` : `* as ${local}`} from ${specifier};`);
      return `${JSON.stringify(key)}: ${local}`;
    });
    return replacement(text, call, `Object.assign({ ${fields} }`, ')');
  });
  return withLead(edited(text, edits), imports.join(''));
}

function argumentsOf({ arguments: [first, second] }: CallExpression): { patterns: string[]; options: Options } {
  const patterns = [constantOf(first)].flat();
  const options = second ? constantOf(second) : {};
  if (!patterns.every((pattern) => typeof pattern === 'string') || typeof options !== 'object' || !options)
    throw new UserError('import.meta.glob takes patterns and options that are written out, with no variable in them.');
  return { patterns, options };
}

/** `as` is the older way to ask for the default export under a query. */
function importOf({ as, query = as ?? '', import: name = as && 'default' }: Options) {
  const text = typeof query === 'string' ? query : String(new URLSearchParams(query));
  return { query: text.replace(/^(?=[^?])/, '?'), name: name === '*' ? undefined : name };
}

function matchesOf(path: string, patterns: string[], options: Options, site: GlobSite) {
  const { base, exhaustive = false, caseSensitive = true } = options;
  const folder = base?.startsWith('/') ? join(site.root, base) : resolve(dirname(path), base ?? '');
  const [unwanted, wanted] = [true, false].map((isNegated) =>
    patterns
      .filter((pattern) => pattern.startsWith('!') === isNegated)
      .map((pattern) => absolute(pattern.replace(/^!/, ''), folder, site, isNegated)),
  ) as [string[], string[]];
  const entersPackages = exhaustive || wanted.some((pattern) => pattern.includes('/node_modules/'));
  const files = fastGlob.sync(wanted, {
    absolute: true,
    dot: exhaustive,
    caseSensitiveMatch: caseSensitive,
    ignore: entersPackages ? unwanted : [...unwanted, '/**/node_modules/**'],
  });
  const isRelative = base !== undefined || patterns.every((pattern) => /^[.!]/.test(pattern));
  return files
    .sort()
    .map((file) => resolve(file))
    .filter((file) => file !== path && site.isPresent(file))
    .map((file) => ({ file, key: isRelative ? dotted(portable(folder, file)) : `/${portable(site.root, file)}` }));
}

function absolute(pattern: string, folder: string, { root, unalias }: GlobSite, isNegated: boolean): string {
  if (pattern.startsWith('**')) return isNegated ? `/${pattern}` : under(root, pattern);
  if (pattern.startsWith('/')) return under(root, pattern.slice(1));
  if (/^\.\.?\//.test(pattern)) return under(folder, pattern);
  const aliased = unalias(pattern);
  if (aliased && isAbsolute(aliased)) return under(root, portable(root, aliased));
  throw new UserError(`The pattern "${pattern}" of import.meta.glob must start with "./", "/" or an alias.`);
}

/** The name of the folder may hold what a pattern would read as special. */
function under(folder: string, pattern: string): string {
  const [steps = ''] = /^(?:\.\.?\/)*/.exec(pattern) ?? [];
  return `${fastGlob.convertPathToPattern(resolve(folder, steps))}/${pattern.slice(steps.length)}`;
}

function dotted(path: string): string {
  return path.startsWith('../') ? path : `./${path}`;
}
