// A package manager that starts us, as in `npx bench`, describes the working folder and its own command line in the
// environment. A command in a revision must not see that, but must see what the user has set.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ancestors, quietly } from '../../project/files/paths.js';
import { PNPM_ENV } from '../../project/package-manager.js';

const OF_THE_WORKING_FOLDER =
  /^(INIT_CWD|PROJECT_CWD|NX_WORKSPACE_ROOT|PNPM_SCRIPT_SRC_DIR|PNPM_PACKAGE_NAME|npm_(package|lifecycle)_.*|npm_config_local_prefix)$/;
/** npm refuses to install with `allow_scripts` in the environment, whoever has set it. */
const OF_THE_COMMAND_LINE =
  /^(npm_command|p?npm_config_(allow_scripts|argv|call|filter|if_present|include_workspace_root|loglevel|package|recursive|user_agent|workspaces?|yes))$/;
/** Where packages come from is a matter of this machine and this day, and not of the revision. */
const OF_THE_CONNECTION = /^(registry|cache|ca|cafile|strict_ssl|offline|(https_|no)?proxy)$/;

/** The changes to this process's environment for a command in a revision of the project at `root`. */
export function revisionEnv(root: string): NodeJS.ProcessEnv {
  const { env } = process;
  const files = [...ancestors(root).map((folder) => join(folder, '.npmrc')), env.npm_config_userconfig ?? []].flat();
  const settings = files.flatMap(readNpmrc).filter(({ key }) => !OF_THE_CONNECTION.test(key));
  // The command reads these files itself, and the revision has its own.
  const isFromFile = (name: string) =>
    (env[name] ?? '')
      .split('\n\n')
      .every((item) => settings.some(({ key, value }) => name === `npm_config_${key}` && item === value));
  const dropped = Object.keys(env).filter(
    (name) => OF_THE_WORKING_FOLDER.test(name) || OF_THE_COMMAND_LINE.test(name) || isFromFile(name),
  );
  return {
    ...Object.fromEntries(dropped.map((name) => [name, undefined])),
    ...PNPM_ENV,
    // pnpm would see that node_modules has moved, and install again before each script.
    pnpm_config_verify_deps_before_run: 'false',
  };
}

/** Each setting as npm puts it in the environment. A list has one for each item. */
function readNpmrc(path: string): { key: string; value: string }[] {
  const text = quietly(() => readFileSync(path, 'utf8')) ?? '';
  const lines = text.matchAll(/^[ \t]*([\w-]+)(?:\[\])?[ \t]*(?:=[ \t]*(["']?)(.*?)\2)?[ \t]*(?:[;#].*)?$/gm);
  return [...lines].map(([, key = '', , value = 'true']) => ({
    key: key.replaceAll('-', '_').toLowerCase(),
    value: value === 'false' ? '' : value.replace(/\$\{(\w+)\}/g, (_, name) => process.env[name] ?? ''),
  }));
}
