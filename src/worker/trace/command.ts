import { statSync } from 'node:fs';
import { basename, delimiter, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { note, notePath, quietly } from './log.js';

interface Place {
  cwd: string | URL | undefined;
  env: NodeJS.ProcessEnv;
}

const LONGEST_PATH = 1024;
const NODE = /^node(?:js|\.exe)?$/;
const SHELL = /^(?:(?:ba|da|z|k|a)?sh|cmd|pwsh|powershell)(?:\.exe)?$/;
const SHELL_WORD = /(?:"[^"]*"|'[^']*'|\\ |[^\s"';&|<>()`])+/g;
const BETWEEN_COMMANDS = /[;&|(`\n]/;

/** Notes a program that is not Node, and the files that its arguments name. What else it reads cannot be seen. */
export function noteCommand(program: string, args: unknown[], { cwd, env }: Place): void {
  if (program === process.execPath || NODE.test(basename(program))) return;
  note('native');
  const folder = resolve(cwd instanceof URL ? fileURLToPath(cwd) : (cwd ?? ''));
  const texts = args.map(String);
  const lines = SHELL.test(basename(program)) ? texts.map((text) => text.replace(/^"(.*)"$/s, unwrapped)) : [];

  const commands = lines.flatMap((line) => line.split(BETWEEN_COMMANDS));
  const programs = commands.flatMap((command) => wordsOf(command).find((word) => !word.includes('=')) ?? []);
  for (const name of [program, ...programs]) {
    if (!NODE.test(basename(name))) notePath('read', locate(name, folder, env));
  }
  const words = [...texts, ...lines.flatMap(wordsOf)].flatMap((word) => [word, word.slice(word.indexOf('=') + 1)]);
  for (const word of new Set(words)) {
    if (word.length > LONGEST_PATH) continue;
    const path = resolve(folder, word);
    notePath('named', path);
    if (isFile(path)) notePath('read', path);
  }
}

/** Node puts the whole line in quotes for cmd.exe. */
function unwrapped(quoted: string, inner: string): string {
  return process.platform === 'win32' ? inner : quoted;
}

function wordsOf(line: string): string[] {
  return (line.match(SHELL_WORD) ?? []).map((word) => word.replace(/"([^"]*)"|'([^']*)'|\\( )/g, '$1$2$3'));
}

function locate(name: string, folder: string, env: NodeJS.ProcessEnv): string | undefined {
  const folders = name === basename(name) ? (env.PATH ?? env.Path ?? '/usr/bin:/bin').split(delimiter) : [''];
  const endings = process.platform === 'win32' ? ['.exe', '.cmd', '.bat', ''] : [''];
  return folders.flatMap((one) => endings.map((ending) => resolve(folder, one, name + ending))).find(isFile);
}

function isFile(path: string): boolean {
  return !!quietly(() => statSync(path, { throwIfNoEntry: false })?.isFile());
}
