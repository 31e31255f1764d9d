import { basename, dirname, join, resolve } from 'node:path';
import { isRecord } from '../../../core/util.js';
import { isWithin, portable } from '../../../project/files/paths.js';
import { LOCK_FILES } from '../../../project/package-manager.js';
import type { InstallInput, SiteFiles } from './site-files.js';

const INSTALL_EVENTS = ['pnpm:devPreinstall', 'install', 'dependencies'];
/** An install runs these too, but they mostly build the project itself. */
const PREPARE_EVENTS = ['prepare', 'prepublish'];
const MAY_REACH_PACKAGES = /node_modules|\bpatch|\b(require|meta)\.resolve\b|createRequire/;
/** Commands that set up git hooks, or do nothing. */
const HARMLESS =
  /^((npx|pnpm( exec)?|yarn|bunx) )?(husky|simple-git-hooks|lefthook|is-ci|only-allow|true|exit)( [\w./ -]*)?$/;

const JAVASCRIPT = /\.[cm]?[jt]s$/;
const SHELL_SCRIPT = /^([^.]*|.*\.(sh|bash|py|ps1|cmd))$/;
const IMPORT_ENDINGS = ['.js', '.cjs', '.mjs', '.ts'];

/** The commands that an install runs for the package in `owner`, and the files that they name. */
export function scriptsOf(files: SiteFiles, owner: string): { inputs: InstallInput[]; named: string[] } {
  const { scripts } = files.manifestIn(owner);
  const inputs: InstallInput[] = [];
  const named: string[] = [];
  for (const event of [...INSTALL_EVENTS, ...PREPARE_EVENTS]) {
    const commands = isRecord(scripts) ? commandsOf(scripts, event, new Set()) : [];
    if (commands.length === 0) continue;
    const mark = commands.join('\n');
    const name = `the ${event} scripts of ${portable(files.folder, join(owner, 'package.json'))}`;
    inputs.push({ name, mark, shapes: () => true });

    const paths = filesNamedBy(files, owner, mark);
    const mayReachPackages = () =>
      MAY_REACH_PACKAGES.test(mark) ||
      paths.some((path) => isScript(path) && MAY_REACH_PACKAGES.test(files.textOf(path)));
    if (INSTALL_EVENTS.includes(event) || mayReachPackages()) named.push(...paths);
  }
  return { inputs, named };
}

/** Those of a script, of its `pre` and `post` scripts, and of the scripts that they name. */
function commandsOf(scripts: Record<string, unknown>, name: string, seen: Set<string>): string[] {
  if (seen.has(name)) return [];
  seen.add(name);
  const commands = [`pre${name}`, name, `post${name}`]
    .flatMap((each) => String(scripts[each] ?? '').split(/&&|\|\||;/))
    .map((command) => command.trim())
    .filter((command) => command !== '' && !HARMLESS.test(command));
  const called = commands.flatMap(wordsIn).flatMap((word) => Object.keys(scripts).filter(matcherOf(word)));
  return [...commands, ...called.flatMap((each) => commandsOf(scripts, each, seen))];
}

/** npm-run-all takes a pattern such as `fix:*`. */
function matcherOf(word: string): (name: string) => boolean {
  return word.endsWith(':*') ? (name) => name.startsWith(word.slice(0, -1)) : (name) => name === word;
}

/** The files that a command in `cwd` names, or that are in a folder which it names. Scripts among them are followed. */
export function filesNamedBy(files: SiteFiles, cwd: string, command: string): string[] {
  const found = new Set<string>();
  const followed = new Set<string>();
  const visit = (words: string[], folders: string[]) => {
    const targets = words.flatMap((word) => folders.map((folder) => resolve(folder, withoutPattern(word))));
    // The package's own folder, as in `cd .`, would stand for the whole project.
    for (const target of new Set(targets.filter((path) => !isWithin(path, cwd)))) {
      const stem = target.replace(JAVASCRIPT, '');
      const file = [target, ...IMPORT_ENDINGS.map((ending) => stem + ending)].find((path) => files.has(path));
      for (const path of file ? [file] : files.under(target)) found.add(path);
      if (!file || !isScript(file) || followed.has(file)) continue;
      followed.add(file);
      const text = files.textOf(file);
      visit(JAVASCRIPT.test(file) ? pathsInCode(text) : wordsIn(text), [dirname(file), cwd]);
    }
  };
  visit(wordsIn(command), [cwd]);
  // These two are compared package by package.
  return [...found].filter((path) => !['package.json', ...LOCK_FILES].includes(basename(path)));
}

function isScript(path: string): boolean {
  return JAVASCRIPT.test(path) || SHELL_SCRIPT.test(basename(path));
}

function wordsIn(command: string): string[] {
  return command
    .replace(/^\s*#.*/gm, '')
    .split(/[\s"'`=<>|&;(),]+/)
    .filter(Boolean);
}

/** A string of several words may be a command or a message, so only those that look like paths count. */
function pathsInCode(code: string): string[] {
  return [...code.matchAll(/(["'`])(.*?)\1/g)].flatMap(([, , text = '']) => {
    const words = wordsIn(text);
    return words.length === 1 ? words : words.filter((word) => /[./]/.test(word));
  });
}

/** `$ROOT/fixes/*.js` stands for the folder `fixes`. */
function withoutPattern(word: string): string {
  return word.replace(/^(\$\{?\w+\}?)?\//, '').replace(/[^/]*[*$].*/, '');
}
